"""Edited tables, a run's own outputs among its inputs, and runs that are stopped or refused."""

import gzip
import os
import signal
import sys
import time

import numpy as np
import psutil
import pytest

from support.files import write_segy
from support.projects import Project

NOISE = np.random.default_rng(0).standard_normal((24, 200))
SLEEPER = "import os, signal, time; signal.signal(2, signal.SIG_IGN); open('pid', 'w').write(str(os.getpid())); "
CLUSTER = {
    "sbatch": "echo 'sbatch: error: Invalid account or account/partition combination specified' >&2; exit 1",
    "sinfo": "echo 'short*'",
    "scontrol": "echo 'MinJobAge = 300 sec'",
    **dict.fromkeys(["sacctmgr", "sshare"], "echo lab"),
    **dict.fromkeys(["sacct", "squeue", "scancel"], "true"),
}


def trim(source="line.sgy", **params):
    return {"experiment": "trim.field", "params": {"input": source, **params}}


@pytest.fixture
def project(project):
    write_segy(project.folder / "line.sgy", NOISE, 0.004, cdp=np.arange(24) // 12 + 1)
    return project


def test_an_edited_table_is_kept_and_can_be_used_where_it_lies(project):
    speeds = {"experiment": "line.velocity", "params": {"input": "example:land"}}
    project.configure({"speeds": speeds})
    project.run("results/speeds/velocity.csv")
    table = project.results("speeds").folder / "velocity.csv"
    ours = table.read_text()
    table.write_text(edited := ours + ours.splitlines(keepends=True)[-1].replace(",", "0,", 1))
    assert "Yours is kept as" in project.run("results/speeds/velocity.csv")
    assert table.with_name("velocity.edited.csv").read_text() == edited and table.read_text() == ours

    table.write_text(edited)
    project.configure({"speeds": speeds, "flat": trim("example:line", nmo="results/speeds/velocity.csv")})
    assert "velocity.new.csv" in project.run()
    assert table.read_text() == edited and table.with_name("velocity.new.csv").read_text() == ours
    assert "Nothing to be done" in project.run()


def test_a_glob_never_matches_an_export_and_a_renamed_studys_folder_is_named(project):
    (project.folder / "default").mkdir()  # which Snakemake would take for a profile
    project.configure({"old": trim("**/*.sgy")})
    project.run()
    project.configure({"new": trim("**/*.sgy")})
    assert "results/old: is from a study" in project.run()
    assert project.computed() == {"new": 0}
    assert "results/old: is from a study" in project.command("clean", "mine.yaml")
    project.configure({"mixed": trim(["line.sgy", "results/old/traces.sgy"])})
    assert "files of one stage" in project.run(succeeds=False)


def test_a_damaged_unpacked_file_is_made_again(project):
    (project.folder / "line.sgy.gz").write_bytes(gzip.compress((project.folder / "line.sgy").read_bytes()))
    project.configure({"a": trim("line.sgy.gz")})
    project.run("results/a/traces.sgy")
    exported = (project.results("a").folder / "traces.sgy").read_bytes()
    unpacked = max(project.folder.glob("results/.cache/unpacked/*"), key=lambda path: path.stat().st_size)
    unpacked.write_bytes(unpacked.read_bytes()[:-400] + bytes(400))
    project.configure({"b": trim("line.sgy.gz")})
    project.run("results/b/traces.sgy")
    assert (project.results("b").folder / "traces.sgy").read_bytes()[3200:] == exported[3200:]


def test_a_study_may_depend_on_the_whole_working_folder(project):
    folder = project.folder / "work"
    folder.mkdir()
    (folder / "own.py").write_text("def one(rng): return 1.0")
    project.configure({"a": {"experiment": "own.py:one", "depends": ["."]}}, name="work/mine.yaml")
    project.run(cwd=folder)
    assert "Nothing to be done" in project.run(cwd=folder)


def test_clean_spares_the_checkpoints_of_an_unfinished_cell(project):
    project.configure({"a": trim()})
    project.run("results/a/data.nc")
    entry = next(iter(project.entries()))
    checkpoint, stray = entry.with_name(f"{entry.name}.{'0' * 32}"), entry.with_name(f"{'f' * 32}.{'0' * 32}")
    for path in (checkpoint, stray):
        path.write_text("half done")
    project.command("clean", "mine.yaml", "--delete")
    assert checkpoint.exists() and not stray.exists()


def test_what_sbatch_said_is_the_cause(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    project = Project(tmp_path)
    (tmp_path / "bin").mkdir()
    for name, text in CLUSTER.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    project.environment["PATH"] = f"{tmp_path / 'bin'}:{os.environ['PATH']}"
    project.configure({"a": {"experiment": "trim.noise"}})
    output = project.run("--profile", "slurm", succeeds=False)
    assert "Invalid account or account/partition" in output and "no job said why" not in output


@pytest.mark.parametrize(("number", "send"), [(signal.SIGTERM, os.kill), (signal.SIGINT, os.killpg)])
def test_a_stopped_run_says_so_and_leaves_no_command_running(project, number, send):
    step = [sys.executable, "-c", SLEEPER + "time.sleep(100)"]
    project.configure({"a": {"experiment": "audit.field", "params": {"input": "line.sgy", "key": "cdp", "step": step}}})
    process = project.start(
        "run", "mine.yaml", start_new_session=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    pid = project.folder / "pid"
    while not (pid.exists() and pid.read_text()):
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.05)
    started = psutil.Process(process.pid).children(recursive=True)
    assert int(pid.read_text()) in [child.pid for child in started]
    send(process.pid, number)
    output = process.communicate(timeout=60)[0]
    assert "stopped" in output and "no job said why" not in output and process.returncode == 128 + number
    left = psutil.wait_procs(started, timeout=3)[1]
    assert not [child for child in left if child.status() != psutil.STATUS_ZOMBIE]

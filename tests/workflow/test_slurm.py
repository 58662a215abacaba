"""Run this as `.ci/with-slurm pytest tests/workflow/test_slurm.py`."""

import os
import subprocess

import pytest
import xarray as xr

from support.manual import blocks
from support.projects import ROOT, Project

pytestmark = pytest.mark.skipif(
    "SEISPROOF_TEST_SLURM" not in os.environ, reason="needs the cluster that .ci/with-slurm starts"
)

# The test cluster keeps no accounts, and its jobs take seconds.
SLURM = ["--profile=slurm", "--slurm-status-command=squeue", "--slurm-no-account"]
SLURM += ["--seconds-between-status-checks=1", "--slurm-init-seconds-before-status-checks=1"]
FIRST, SECOND, SWEEP, OUTPUT = "line 7, shallow", "cost $5", '12" line', "it's $HOME"
HUNGRY = """
import pathlib, subprocess, time
import numpy as np

def hungry(rng):
    first = pathlib.Path("megabytes")
    if not first.exists():
        first.write_bytes(subprocess.check_output(["squeue", "--noheader", "--format", "%m"]).strip(b"M\\n"))
    held = np.ones(int(first.read_text()) * 2**17)  # all that the first try was given
    time.sleep(4)
    return {"y": held[0]}
"""


def trim(**params):
    return {"experiment": "trim.field", "params": params}


def queued():
    """The state, cores, memory and comment of each job so far."""
    queue = ["squeue", "--states", "all", "--noheader", "--sort", "i", "--format", "%T %C %m %k"]
    lines = subprocess.run(queue, capture_output=True, text=True, check=True).stdout.splitlines()
    return [line.split(maxsplit=3) for line in lines]


def test_slurm_gives_the_numbers_of_a_local_run_and_keeps_what_is_finished(tmp_path):
    """The first study's figures and the second's export find their places taken."""
    project, before = Project(tmp_path), len(queued())
    noise = {"experiment": "trim.noise", "sweep": {"fold": [4, 16], "window": [0.2, 1]}}
    studies = {FIRST: trim(input="example:line"), SECOND: trim(input=f"study:{FIRST}"), SWEEP: noise}
    project.configure(studies)
    project.run("--config", "output=local")
    first, second = (project.results(name, OUTPUT).folder for name in (FIRST, SECOND))
    (second / "traces.sgy").mkdir(parents=True)
    first.mkdir()
    (first / "figures").write_text("mine")

    output = project.run(*SLURM, "--config", f"output={OUTPUT}", succeeds=False)
    assert f"Study '{FIRST}' failed" in output and f"Study '{SECOND}' failed" in output
    assert f"Study '{SWEEP}' failed" not in output and "memory" not in output
    assert project.computed(OUTPUT) == {FIRST: 1, SECOND: 1, SWEEP: 4}
    for name in studies:
        found, local = project.results(name, OUTPUT), project.results(name, "local")
        xr.testing.assert_identical(found.data, local.data)
        xr.testing.assert_identical(found.summary, local.summary)
    assert (second / "figures" / "stack.png").exists()
    assert (first / "traces.sgy").read_bytes() == (project.results(FIRST, "local").folder / "traces.sgy").read_bytes()

    jobs = queued()[before:]
    batches = [*(tmp_path / OUTPUT).glob("logs/run/*"), *(tmp_path / OUTPUT).glob("logs/synthesize/*")]
    # A study's last stages are one job. Publishing is local, and its failures are not tried again.
    assert sorted(job[:2] for job in jobs) == [["COMPLETED", "1"]] * (len(batches) + len(studies))
    assert not [job for job in jobs if "shallow" in job[3] or "cost" in job[3]]


def test_a_job_killed_for_memory_is_retried_with_more(tmp_path):
    project, before = Project(tmp_path), len(queued())
    (tmp_path / "own.py").write_text(HUNGRY)
    project.configure({"a": {"experiment": "own.py:hungry"}})
    project.run(*SLURM)
    assert project.results("a").data["y"] == 1
    killed, retried, _ = queued()[before:]
    assert killed[0] != "COMPLETED" and int(retried[2].rstrip("M")) == 2 * int(killed[2].rstrip("M"))


def test_a_working_folder_that_a_shell_would_misread_is_refused(project):
    project.configure({"a": {"experiment": "trim.noise"}})
    assert "a cluster's shell would misread the ' in it" in project.run(*SLURM, succeeds=False)


def test_the_manuals_study_recovers_its_law_though_a_figure_before_it_fails(tmp_path):
    """Jobs of a group fail as one, and that must hold up no study that needs only the group's data."""
    project, page = Project(tmp_path), ROOT / "docs" / "study.md"
    (tmp_path / "my.py").write_text(blocks(page, "python")[0] + "\ndef broken(data): raise KeyError\n")
    config = blocks(page, "yaml")[0].replace('"my.py:synthesize"', '"my.py:synthesize", plot: "my.py:broken"')
    (tmp_path / "mine.yaml").write_text(config)
    output = project.run(*SLURM, succeeds=False)
    assert "Study 'records' failed" in output and "Study 'gain' failed" not in output
    assert project.results("gain").summary["fit_value"].sel(coefficient="exponent") == pytest.approx(-0.5, abs=0.05)

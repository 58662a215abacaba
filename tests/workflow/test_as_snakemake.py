"""The workflow as a Snakemake user meets it: as a module, by its results' paths, and through Snakemake's options."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import seisproof
from support.manual import blocks
from support.projects import ROOT, Project

CODE = "from pathlib import Path\ndef times(rng, x: int = 1, table: Path | None = None):\n    return {'y': 2 * x}\n"
MODULE = """
configfile: "mine.yaml"

rule mine:
    input: "results/a/data.nc"
    output: "mine.nc"
    shell: "cp {input} {output}; echo ran >> tally"

module seisproof:
    snakefile: "clone/Snakefile"
    config: config

use rule * from seisproof as seisproof_*
"""


def snakemake(folder, *words, succeeds=True):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *words]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
    assert (done.returncode == 0) == succeeds and "Traceback" not in done.stderr, done.stderr
    return done.stdout + done.stderr


def study(x=1, **params):
    return {"experiment": "own.py:times", "params": {"x": x, **params}}


def test_a_rule_of_the_users_reruns_when_its_study_changes_and_only_then(tmp_path):
    (tmp_path / "clone").mkdir()
    project = Project(tmp_path / "clone")
    project.folder = tmp_path
    (tmp_path / "own.py").write_text(CODE)
    (tmp_path / "Snakefile").write_text(MODULE)
    (tmp_path / "one.txt").write_text("a table")

    def rerun(x, forget=False, table="one.txt", other=1):
        project.configure({"a": study(x, table=table), "b": study(other)}, theirs="a key of the user's own")
        if forget:
            project.forget_snakemake()
        snakemake(tmp_path)
        assert seisproof.open_result(tmp_path / "mine.nc")["y"] == 2 * x
        return (tmp_path / "tally").read_text().count("ran")

    assert rerun(1) == 1 and not (tmp_path / "results/b").exists()
    (tmp_path / "one.txt").touch()
    assert rerun(1, other=5) == rerun(1, forget=True) == 1
    assert rerun(2) == 2
    assert rerun(1, forget=True) == 3
    # The batch stays, and has another input. Snakemake reruns it, and must go on to the stale result behind it.
    (tmp_path / "one.txt").rename(tmp_path / "two.txt")
    assert rerun(1, table="two.txt") == 4
    assert "two.txt" in seisproof.open_result(tmp_path / "mine.nc").attrs["inputs"]

    project.configure({"a": study("many")})
    assert "mine.yaml:" in snakemake(tmp_path, succeeds=False)


def test_the_manuals_module_takes_a_raw_line_to_a_stack(tmp_path):
    """On the east Texas line, where that is at hand."""
    shutil.copytree(ROOT / "docs" / "module", tmp_path, dirs_exist_ok=True)
    line, config = Path(os.environ.get("SEISPROOF_DATA", ""), "lines", "east_texas.sgy"), tmp_path / "config.yaml"
    if line.exists():
        config.write_text(config.read_text().replace("example:land", str(line.absolute())))
    snakemake(tmp_path)
    assert int((tmp_path / "loudest.txt").read_text()) > 0
    shutil.rmtree(tmp_path / ".snakemake")
    assert "Nothing to be done" in snakemake(tmp_path)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("finished"))
    first = {"experiment": "signbit.field", "params": {"input": "example:bits"}}
    project.configure({"a": first})
    project.run("results/a/figures/survey.png", "results/a/traces.sgy")
    assert (project.folder / "results/a/traces.sgy").exists() and not (project.folder / "results/a/data.nc").exists()
    project.run()
    return project


def test_the_summary_lists_the_results_as_up_to_date(finished):
    rows = {row.split("\t")[0]: row.split("\t")[-1] for row in finished.run("--summary").splitlines() if "\t" in row}
    results = {str(path.relative_to(finished.folder)) for path in finished.results("a").folder.rglob("*.*")}
    assert results <= rows.keys() and len(results) > 4
    assert set(rows.values()) == {"plan", "no update"}


def test_a_forced_rule_runs_again(finished):
    finished.run("--forcerun", "summarize")
    rules = set(re.findall(r"rule (\w+):", (finished.folder / "results/logs/snakemake.log").read_text()))
    assert "summarize" in rules and not {"run", "collect"} & rules


def test_a_file_that_no_study_makes_is_refused(finished):
    assert "makes no such file" in finished.run("results/a/figures/none.png", succeeds=False)
    finished.run()


def test_the_rule_graph_is_the_manuals_picture(finished):
    graph = finished.run("--rulegraph")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[start], names[end]) for start, end in re.findall(r"(\d+) -> (\d+)", graph)}
    [picture] = blocks(ROOT / "docs" / "running.md", "mermaid")
    assert edges == set(re.findall(r"(\w+) --> (\w+)", picture))


def test_deleting_all_output_spares_the_users_files(finished):
    folder = finished.results("a").folder
    mine = [folder / "notes.txt", folder / "figures" / "mine.png", next(folder.glob("*.csv"))]
    for path in mine:
        path.write_text("mine")
    finished.run("--delete-all-output")
    assert {path for path in folder.rglob("*") if path.is_file()} == set(mine)
    assert not (finished.folder / "results/report.html").exists()
    finished.run()
    assert finished.computed() == {"a": 0}

"""One cache for several projects, and cleaning it."""

import xarray as xr


def sweep(*folds):
    return {"a": {"experiment": "trim.mixture", "params": {"repeats": 60}, "sweep": {"fold": folds}}}


def test_runs_at_once_share_their_cells_and_clean_spares_what_is_used(project):
    project.configure(sweep(20, 30, 40), "one.yaml", output="one", cache="common")
    project.configure(sweep(20, 30, 50), "two.yaml", output="two", cache="common")
    runs = [project.start("run", name) for name in ("one.yaml", "two.yaml")]
    outputs = [run.communicate(timeout=300)[0] for run in runs]
    assert [run.returncode for run in runs] == [0, 0], outputs
    assert project.computed("one")["a"] + project.computed("two")["a"] == 4
    xr.testing.assert_equal(*(project.results("a", output).data.sel(fold=[20, 30]) for output in ("one", "two")))

    project.configure(sweep(20), "one.yaml", output="one", cache="common")
    assert "0 entries" in project.command("clean", "one.yaml"), "the last run used them"
    project.command("run", "one.yaml")
    assert "1 entry" in project.command("clean", "one.yaml")
    assert len(project.entries("common")) == 4
    project.command("clean", "one.yaml", "--delete")
    assert len(project.entries("common")) == 3

    (project.results("a", "two").folder / "data.nc").unlink()
    project.command("run", "two.yaml")
    assert project.computed("two") == {"a": 0}


def test_snakemakes_own_report_has_the_captions(project):
    project.configure(sweep(4))
    project.run()
    project.run("--report", "snakemake.html")
    assert "the lines of the first panel are the ccc of pure noise" in (project.folder / "snakemake.html").read_text(
        "utf-8"
    )

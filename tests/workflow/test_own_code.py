"""A user's function as an experiment, cases, and experiments from other packages."""

import os
import textwrap

import numpy as np
import pytest
import xarray as xr

from seisproof.errors import InputError
from seisproof.experiments.usercode import Command
from seisproof.pipeline.config.loading import load_config
from seisproof.pipeline.keys.planner import make_plan
from seisproof.pipeline.keys.usercode import as_command, find_command
from support.studies import Results, run_config, write_config

GAIN = '''
import numpy as np
from parts.scale import LEVEL

def gain(rng, fold: int = 16, samples=2000, band: tuple[float, float] = (1, 2), shape=np.abs):
    """What stacking does to noise.

    fold: Traces in the stack.
    """
    assert isinstance(band, tuple) and shape is np.abs
    stack = LEVEL * rng.standard_normal((fold, samples)).mean(axis=0)
    return {"power": np.mean(stack**2), "start": stack[:fold], "square": np.eye(3) - 0.5}
'''
STAGES = ("collect", "summarize")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "scale.py").write_text("LEVEL = 1\n")
    (tmp_path / "signal.py").write_text(GAIN)
    return tmp_path


def load(folder, **study):
    studies = {"mine": {"experiment": "signal.py:gain"} | study}
    return load_config(write_config(folder / "c.yaml", studies, output=folder / "out"))


def run(folder, stages=STAGES, **study):
    run_config(load(folder, **study), stages)
    return Results(folder / "out" / "mine")


def keys(folder, **study):
    return make_plan(load(folder, **study)).shards["mine"].cell_keys


def test_a_function_is_swept_and_drawn(folder):
    results = run(
        folder, (*STAGES, "plot"), sweep={"fold": [1, 4, 16]}, cases={"short": None, "long": {"samples": 8000}}
    )
    data = results.data
    assert data["power"].dims == ("case", "fold") and data["fold"].attrs["long_name"] == "Traces in the stack."
    np.testing.assert_allclose(data["power"] * data["fold"], 1, atol=4 * np.sqrt(2 / 2000))
    assert np.isfinite(data["start"].sel(case="long")).sum("start_0").values.tolist() == [1, 4, 16]
    assert {path.stem for path in (results.folder / "figures").iterdir()} == {"by_case", "by_fold", "results"}
    assert "fold = 16" in results.findings
    alone = run(folder, params={"fold": 4, "samples": 8000}).data
    assert alone["power"] == data["power"].sel(case="long", fold=4)


def test_only_what_the_function_reads_is_in_its_key(folder):
    first, before = keys(folder), float(run(folder).data["power"])
    (folder / "other.py").write_text("1")
    assert keys(folder) == first
    # The same size and date, which Python's own bytecode would take for no change.
    path, status = folder / "parts" / "scale.py", (folder / "parts" / "scale.py").stat()
    path.write_text("LEVEL = 3\n")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert float(run(folder).data["power"]) == pytest.approx(9 * before)
    listed = keys(folder, depends=["*.py", "scipy"])
    (folder / "other.py").write_text("2")
    assert keys(folder, params={"depends": ["*.py", "scipy"]}) != listed


def test_a_path_counts_by_its_content(folder):
    (folder / "signal.py").write_text("from pathlib import Path\ndef gain(table: Path): return len(table.read_text())")
    for text in ("12", "12345"):
        (folder / "t.txt").write_text(text)
        assert run(folder, params={"table": "t.txt"}).data["gain"] == len(text)


def test_a_failure_shows_the_users_traceback_and_keeps_finished_cells(folder):
    (folder / "signal.py").write_text("def gain(fold=1):\n    return 1 / (fold - 3)\n")
    with pytest.raises(
        InputError, match=r"(?s)signal.py:gain failed at fold = 3:.*line 2.*ZeroDivisionError"
    ) as caught:
        run(folder, sweep={"fold": [1, 2, 3]})
    assert "seisproof/" not in str(caught.value)
    assert len(list(folder.glob("out/.cache/entries/*/*"))) == 2


@pytest.mark.parametrize(
    ("code", "study", "message"),
    [
        (GAIN, {"params": {"fodl": 4}}, r"c.yaml:\d+: .*Did you mean 'fold'"),
        (GAIN, {"sweep": {"fold": [1.5]}}, r"c.yaml:\d+: .*integer"),
        (GAIN, {"cases": {"a": {"fold": 2}}, "sweep": {"fold": [1]}}, "also set by a case"),
        (GAIN, {"experiment": "signal.py:gian"}, "Did you mean 'gain'"),
        ("def gain(x):\n    return x", {"cases": {"a": {"x": 1}, "b": {}}}, "'x' is missing"),
        ("def gain(:", {}, "signal.py, line 1"),
        ("import absent_package", {}, "No module named 'absent_package'"),
        ("raise SystemExit(1)", {}, "as its file was loaded"),
        ("def gain(): pass", {}, "NoneType, which cannot be stored"),
        ("def gain(x=1): return {'x': x}", {"sweep": {"x": [1, 2]}}, "under another name"),
    ],
)
def test_mistakes_get_a_message(folder, code, study, message):
    (folder / "signal.py").write_text(code)
    with pytest.raises(InputError, match=message):
        run(folder, **study)


def test_untyped_values_are_read_as_yaml_would(folder):
    (folder / "signal.py").write_text("def gain(a=None, b=None, options: dict = {}):\n    return repr((a, b, options))")
    params = 'params: {a: 1e3, b: "7", options: {on: true}}, sweep: {options.n: [3]}'
    text = f"studies:\n  mine: {{experiment: signal.py:gain, {params}}}"
    (folder / "c.yaml").write_text(f"output: {folder / 'out'}\n{text}")
    run_config(load_config(folder / "c.yaml"), STAGES)
    data = Results(folder / "out" / "mine").data
    assert data["gain"].sel({"options.n": 3}).item() == "(1000.0, '7', {'n': 3, 'on': True})"


def test_cases_of_a_built_in_experiment_are_each_what_they_are_alone(folder):
    study = {"experiment": "trim.noise", "params": {"repeats": 3}, "sweep": {"max_shift": [0.02, 0.08]}}
    alone = run(folder, **study | {"params": {"repeats": 3, "fold": 5, "window": 0.5}})
    data, claims = alone.data, alone.summary["claim_measured"].values
    both = run(folder, **study, cases={"thick": {"fold": 12}, "thin": {"fold": 5, "window": 0.5}})
    xr.testing.assert_equal(both.data["ccc"].sel(case="thin", drop=True), data["ccc"])
    np.testing.assert_array_equal(both.summary["claim_measured"].values[len(claims) :], claims)


def test_a_field_study_recommends_among_its_cases(folder):
    cases = {"tight": {"max_shift": 0.002}, "roomy": {"max_shift": 0.024, "start": 0.3}}
    results = run(folder, (*STAGES, "export"), experiment="trim.field", params={"input": "example:line"}, cases=cases)
    assert results.recommended["case"] == "roomy"
    assert max(abs(float(row["applied"])) for row in results.table("statics.csv")) > 0.01


def test_a_command_counts_by_its_program_and_the_files_it_names(folder):
    code = find_command(["sh", "signal.py", "par=parts/scale.py", "n={n}"], folder)
    assert set(code["files"]) >= {"", "signal.py", "parts/scale.py"}
    assert as_command(code) == Command((code["path"], "signal.py", "par=parts/scale.py", "n={n}"), folder)
    with pytest.raises(InputError, match="no shell"):
        find_command(["sh -c ls"], folder)


def test_an_installed_package_adds_experiments(project):
    """A package as pip leaves it on the path: its code, and a folder of metadata."""
    site = project.folder / "scripts"
    (site / "plug-1.dist-info").mkdir()
    (site / "plug-1.dist-info" / "METADATA").write_text("Metadata-Version: 2.1\nName: plug\nVersion: 1\n")
    entries = "[seisproof.experiments]\nplug.twice = plug:twice\nplug.full = plug:FULL\nplug.lost = plug:LOST\n"
    (site / "plug-1.dist-info" / "entry_points.txt").write_text(entries)
    source = '''
        from seisproof.experiments.declare import Experiment, Params, Step, setting

        def twice(x: float = 1):
            """Twice a number."""
            return 2 * x

        class Own(Params):
            x: float = setting(2.0, "m", "A length.")

        def cell(p, cell):
            import xarray
            return xarray.Dataset({"area": ((), p.x**2, {"units": "m2", "long_name": "area"})})

        FULL = Experiment("A square.", Own, Step("square", "plug:cell"))
    '''
    (site / "plug.py").write_text(textwrap.dedent(source))
    listed = project.command("list")
    assert "plug.twice          Twice a number." in listed and "does not load" in listed and "trim.noise" in listed
    project.configure({name: {"experiment": f"plug.{name}", "sweep": {"x": [1, 3]}} for name in ("twice", "full")})
    project.run()
    assert project.results("twice").data["twice"].values.tolist() == [2, 6]
    assert project.results("full").data["area"].values.tolist() == [1, 9]

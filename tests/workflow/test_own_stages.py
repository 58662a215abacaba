"""Samples, repeats, fits and figures."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import seisproof
from seisproof.errors import InputError
from seisproof.pipeline.config import load_config
from seisproof.pipeline.keys.designs import Design
from seisproof.pipeline.keys.planner import make_plan
from seisproof.signals.least_squares import fit_law
from support.studies import Results, run_config, write_config

CODE = """
import math

def f(rng, x: float = 1.0, n: int = 1):
    assert x > 0, "too low"
    return {"y": 3 * x + n + 0.01 * (noise := rng.standard_normal()), "noise": noise}

def law(x, n, slope=1.0):
    return slope * math.fabs(x) + n

def wrong(x, level=0.0):
    return level

def draw(data):
    import matplotlib.pyplot as plt
    return plt.subplots(figsize=(2, 1))[1]
"""
RANGES = {"x": {"start": 1, "stop": 9}, "n": {"start": 1, "stop": 50, "scale": "log"}}
FIT = {"variable": "y", "law": "my.py:law"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "my.py").write_text(CODE)
    return tmp_path


def load(folder, figures=None, **study):
    top = {"figures": figures} if figures else {}
    studies = {"a": {"experiment": "my.py:f"} | study}
    return load_config(write_config(folder / "c.yaml", studies, output=folder / "out", **top))


def run(folder, stages=("collect", "summarize"), **study):
    run_config(load(folder, **study), stages)
    return Results(folder / "out" / "a")


def keys(folder, **study):
    return set(make_plan(load(folder, **study)).shards["a"].cell_keys)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(1, 40), st.integers(0, 99))
def test_a_latin_design_fills_each_stratum_and_the_others_extend(count, seed):
    unit = {name: {"start": 0, "stop": 1} for name in "ba"}
    for column in Design(num=count, ranges=unit).columns(seed).values():
        assert sorted(int(count * value) for value in column) == list(range(count))
    for method in ("sobol", "random"):
        few, more = (Design(method=method, num=num, ranges=unit).columns(seed) for num in (count, count + 7))
        assert few == {name: column[:count] for name, column in more.items()}


def test_repeats_are_paired_and_the_fit_is_drawn(folder):
    study = {"sample": {"method": "sobol", "num": 5, "ranges": RANGES}, "repeats": 4, "fit": FIT, "plot": "my.py:draw"}
    results = run(folder, ("collect", "summarize", "plot"), figures={"format": ["pdf", "svg"], "dpi": 50}, **study)
    data, summary = results.data, results.summary
    assert data["y"].dims == ("sample", "repeat") and data["n"].dims == ("sample",) and data["n"].dtype.kind == "i"
    assert (data["noise"] == data["noise"][0]).all() and len(set(data["noise"][0].values)) == 4
    half = 3.182 * data["y"].std("repeat", ddof=1) / 2
    np.testing.assert_allclose(summary["y_high"] - summary["y_mean"], half, rtol=1e-3)
    assert summary["fit_value"].item() == pytest.approx(3, abs=0.01)
    figures = results.folder / "figures"
    assert (figures / "fit.pdf").read_bytes().startswith(b"%PDF") and b"<svg" in (figures / "by_x.svg").read_bytes()
    assert Image.open(figures / "draw.png").size == (100, 50)
    assert set(seisproof.figures(results.folder)) == {path.stem for path in figures.iterdir()}

    before = keys(folder, **study)
    assert before < keys(folder, **study | {"repeats": 5})
    (folder / "my.py").write_text(CODE.replace("slope *", "2 * slope *").replace("(2, 1)", "(3, 1)"))
    assert keys(folder, **study) == before
    assert run(folder, **study).summary["fit_value"].item() == pytest.approx(1.5, abs=0.01)


def test_a_wrong_law_says_so(folder):
    results = run(folder, sweep={"x": [1, 2, 4, 8]}, repeats=3, fit=FIT | {"law": "my.py:wrong"})
    assert "does not describe y" in results.findings
    assert (results.summary["fit_high"] - results.summary["fit_low"]).item() > 10


@pytest.mark.parametrize("repeats", [1, 5, 20])
def test_intervals_cover_under_shared_and_unequal_noise(repeats):
    """Of 100, 95 should cover, with a standard error of 2.2."""
    fold, covered = np.geomspace(2, 64, 40), np.zeros(2)
    for rng in map(np.random.default_rng, range(100)):
        shared = rng.standard_normal((repeats, 1)) * (repeats > 1)
        measured = 3 / np.sqrt(fold) * (1 + 0.05 * (shared + rng.standard_normal((repeats, len(fold)))))
        fit = fit_law(lambda own: own[0] * fold ** own[1], np.array([1.0, -1.0]), measured)
        covered += (fit.low < [3, -0.5]) & (fit.high > [3, -0.5])
    assert covered.min() >= 88


def test_a_coefficient_that_another_stands_in_for_has_no_bounds():
    x = np.arange(1.0, 9)
    fit = fit_law(lambda own: own[0] * own[1] * x + own[2], np.ones(3), 2 * x[None] + np.sin(x) / 10)
    assert np.isfinite(fit.high).tolist() == [False, False, True]


def test_a_table_of_cells_cases_and_a_failed_cell(folder):
    (folder / "cells.csv").write_text("\ufeffx;\n2;\n-1\n\n4\n", "utf-8")
    study = {"sample": "cells.csv", "cases": {"few": {"n": 1}, "many": {"n": 100}}}
    with pytest.raises(InputError, match="too low"):
        run(folder, **study)
    results = run(folder, **study, on_failure="nan")
    expected = 3 * results.data["x"].where(results.data["x"] > 0) + results.data["n"]
    np.testing.assert_allclose(results.data["y"], expected.transpose("case", "sample"), atol=0.1)
    assert "too low" in results.data["failure"].values[0, 1] and "2 of 6 cells failed" in results.findings


def test_a_built_in_experiment_is_sampled_and_fitted(folder):
    (folder / "my.py").write_text("def law(fold, scale=1.0, exponent=0.0): return scale * fold**exponent")
    sample = {"num": 5, "ranges": {"fold": {"start": 4, "stop": 30}}}
    study = {"experiment": "trim.noise", "params": {"repeats": 4}, "fit": FIT | {"variable": "ccc"}}
    for design in ({"sample": sample}, {"sweep": {"fold": [4, 8, 30]}}):
        results = run(folder, ("collect", "summarize", "plot"), **study, **design)
        assert 0 < results.summary["fit_value"].sel(coefficient="exponent") < 0.5  # alignment grows, and saturates


@pytest.mark.parametrize(
    ("study", "table", "message"),
    [
        ({"sample": "t.csv"}, "x\n1\nmany\n", r"t.csv:3: .*'many' does not fit"),
        ({"sample": "t.csv"}, "x,n\n1,5,2\n", r"t.csv:2: needs one value under each"),
        ({"sample": "t.csv"}, "X\n1\n#N/A\n", r"t.csv:3: .*'#N/A' does not fit"),
        ({"sample": "t.csv"}, ",x\n0,1\n", "index column"),
        ({"sample": "t.csv", "params": {"x": 1}}, "x\n1\n", "also under params"),
        ({"sample": {"num": 3, "ranges": {"z": RANGES["x"]}}}, "", "unknown key 'z'"),
        ({"sample": {"nun": 3, "ranges": RANGES}}, "", "Did you mean 'num'"),
        ({"fit": FIT | {"variable": "yy"}}, "", "Did you mean 'y'"),
        ({"fit": FIT | {"law": "my.py:lw"}}, "", r"c.yaml:\d+: .*Did you mean 'law'"),
        ({"figures": {"style": "gplot"}}, "", "Did you mean 'ggplot'"),
    ],
)
def test_mistakes_get_a_message(folder, study, table, message):
    (folder / "t.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        run(folder, **study)

"""line.apply on files. Steps that misbehave are tried in the audit's tests, which run them through the same code."""

import sys

import numpy as np
import pytest
import segyio

import seisproof
from seisproof.errors import InputError
from seisproof.experiments.line import apply
from seisproof.pipeline.config.loading import load_config
from seisproof.signals.wavelets import ricker
from support.files import write_segy
from support.studies import Results, run_config, write_config

DT = 0.004
TRACES = np.random.default_rng(0).standard_normal((12, 100)).astype(np.float32)
WORDS = {"cdp": np.tile([7, 8, 9], 4), "offset": 100 + np.arange(12)}


def exported(results):
    with segyio.open(results.folder / "traces.sgy", ignore_geometry=True) as file:
        return file.trace.raw[:]


def test_a_function_runs_once_a_gather_and_gets_headers_in_meters_and_seconds(run_study, tmp_path, monkeypatch):
    monkeypatch.setattr(apply, "_PART", 0.003)  # several jobs, one of them with no gather
    words = WORDS | {"sx": 5000, "gx": 6000 + 10 * np.arange(12), "scalco": -10, "gelev": 3, "scalel": 100, "tstat": 12}
    (tmp_path / "mine.py").write_text(
        "def write(traces, dt, headers, log):\n    open(log, 'a').write('.')\n"
        "    for k, word in enumerate(['cdp', 'offset', 'gx', 'gelev', 'tstat', 'dt']):\n"
        "        traces[:, k] = headers[word]\n    return traces\n"
    )
    params = {"input": write_segy(tmp_path / "a.sgy", TRACES, DT, **words), "key": "cdp", "units": "feet"}
    params |= {"step": "mine.py:write", "options": {"log": tmp_path / "calls"}}
    output = exported(run_study("line.apply", params, stages=("collect", "summarize", "plot", "export")))
    assert (tmp_path / "calls").read_text() == "..."
    feet = np.array([WORDS["offset"], 600 + np.arange(12), np.full(12, 300)])
    np.testing.assert_allclose(output[:, :6].T, [WORDS["cdp"], *(0.3048 * feet), [0.012] * 12, [DT] * 12], rtol=1e-6)
    np.testing.assert_array_equal(output[:, 6:], TRACES[:, 6:])


def test_steps_chain_and_leave_dead_and_spoiled_traces_alone(tmp_path):
    traces = TRACES.copy()
    traces[4, 9] = np.nan
    path = write_segy(tmp_path / "a.sgy", traces, DT, **WORDS, trid=np.where(np.arange(12) == 2, 2, 1))
    copy = [sys.executable, "-SE", "-c", "import sys; sys.stdout.buffer.write(sys.stdin.buffer.read())"]
    cases = {"narrow": {"options": {"width": 1}}, "wide": {"options": {"width": 99}}}
    studies = {
        "mixed": {"experiment": "line.apply", "params": {"input": path, "key": "cdp"}, "cases": cases},
        "copied": {"experiment": "line.apply", "params": {"input": "study:mixed", "key": "cdp", "step": copy}},
    }
    run_config(
        load_config(write_config(tmp_path / "c.yaml", studies, output=tmp_path)), ("collect", "summarize", "export")
    )
    expected = traces.copy()
    for rows in ([0, 3, 6, 9], [1, 7, 10], [5, 8, 11]):
        expected[rows] = traces[rows].mean(axis=0)
    np.testing.assert_allclose(exported(Results(tmp_path / "copied")), expected, atol=1e-6)
    assert "changed nothing" in Results(tmp_path / "copied").findings
    assert "1 traces hold NaN" in Results(tmp_path / "mixed").findings
    assert "mix (width = 99); " in (tmp_path / "copied" / "traces.sgy.history.json").read_text()


def test_radon_takes_out_a_multiple_under_the_primary_that_it_meets(run_study, tmp_path):
    time, offset = DT * np.arange(400), 100 + 50 * np.arange(30)
    primaries = sum(ricker(time - np.hypot(t, offset[:, None] / v), 25) for t, v in ((0.8, 1900), (1.2, 2300)))
    multiple = -ricker(time - np.hypot(0.8, offset[:, None] / 1500), 25)
    params = {"input": write_segy(tmp_path / "a.sgy", primaries + multiple, DT, cdp=1, offset=offset), "step": "radon"}
    results = run_study("line.apply", params | {"nmo": [[0.8, 1880], [1.2, 2320]]})
    assert np.sum((exported(results) - primaries) ** 2) < 0.05 * np.sum(multiple**2)
    assert "Warning" not in results.findings
    assert seisproof.read(results.folder / "traces.sgy")["offset"].values.tolist() == offset.tolist()
    assert "removed the primaries too" in run_study("line.apply", params).findings


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"step": "radon"}, "'offset' is zero in every trace"),
        ({"step": "fk", "options": {"headers": 1}}, "has no option 'headers'"),
    ],
)
def test_settings_that_cannot_work(run_study, tmp_path, params, message):
    with pytest.raises(InputError, match=message):
        run_study("line.apply", {"input": write_segy(tmp_path / "a.sgy", TRACES, DT, cdp=1), **params})

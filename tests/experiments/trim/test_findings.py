"""Each fault of a line is named, and a sound line is not accused."""

import numpy as np
import pytest

import seisproof
from seisproof.survey.history import History
from support.files import write_su
from support.noises import hum, plain, reflections, spikes

DT, GATHERS, FOLD, SAMPLES = 0.002, 6, 16, 700
CDP, SHAPE = np.repeat(np.arange(GATHERS) + 1, FOLD), (GATHERS * FOLD, SAMPLES)
OFFSETS = np.tile(40 * np.arange(FOLD), GATHERS)
FAULTS = {
    "hum, typically at 50": lambda rng, noise: noise + hum(rng, SHAPE, DT, 50.2, 0),
    "bias or slow drift": lambda rng, noise: noise + np.linspace(0, 3, SAMPLES) ** 2,
    "spikes common": lambda rng, noise: noise + spikes(rng, SHAPE, 8, 10),
    "48 traces in 6 gathers are copies": lambda rng, noise: np.repeat(noise[::2], 2, axis=0),
    "only neighboring": lambda rng, noise: sum(np.roll(noise, step, axis=0) for step in range(3)),
}


@pytest.fixture
def trim(run_study, tmp_path):
    def run(traces, stages=("collect", "summarize"), steps=None, **params):
        path = write_su(tmp_path / "line.su", traces, DT, cdp=CDP, offset=OFFSETS)
        if steps:
            History(steps).write(path)
        return run_study("trim.field", {"input": path, "start": 0.25, "window": 1, **params}, stages=stages)

    return run


def line(rng, delays):
    return np.vstack([reflections(rng, own, SAMPLES, DT) for own in delays.reshape(GATHERS, FOLD)]) + 0.5 * plain(
        rng, SHAPE, DT
    )


@pytest.mark.parametrize("fault", FAULTS)
def test_shared_noise_is_named_and_is_not_signal(trim, fault):
    rng = np.random.default_rng(0)
    results = trim(FAULTS[fault](rng, plain(rng, SHAPE, DT)))
    assert "signal" not in results.data["verdict"].values
    assert [name for name in FAULTS if name in results.findings] == [fault]


@pytest.mark.parametrize("fault", ["hum, typically at 50", "spikes common"])
def test_it_is_found_before_nmo_bends_it(trim, fault):
    rng = np.random.default_rng(1)
    results = trim(FAULTS[fault](rng, plain(rng, SHAPE, DT)), nmo=[[0, 1500]], pilot="neighbors")
    assert fault in results.findings and "signal" not in results.data["verdict"].values


def test_flagged_traces_are_not_moved(trim):
    rng = np.random.default_rng(2)
    traces = line(rng, rng.normal(0, 0.004, len(CDP)))
    traces[2::FOLD], traces[9::FOLD] = -traces[2::FOLD], plain(rng, (GATHERS, SAMPLES), DT)
    results, bad = trim(traces, ("collect", "summarize", "export")), np.isin(np.arange(len(CDP)) % FOLD, (2, 9))
    np.testing.assert_array_equal(results.data["reliable"], ~bad)
    np.testing.assert_array_equal((seisproof.read(results.folder / "traces.su") == np.float32(traces)).all("time"), bad)
    assert [row["flag"] for row in results.table("statics.csv")][2:10:7] == ["reversed", "noise"]
    assert "6 reversed" in results.findings and "Warning" not in results.findings


@pytest.mark.parametrize(("delay", "fault"), [(0.008, "too high"), (-0.008, "too low")])
def test_picks_that_follow_offset_blame_the_velocity(trim, delay, fault):
    rng = np.random.default_rng(3)
    results = trim(line(rng, delay * (OFFSETS / 600) ** 2 + rng.normal(0, 0.003, len(CDP))))
    assert f"velocity is wrong ({fault})" in results.findings
    assert float(results.data["residual_moveout"].mean()) == pytest.approx(delay, abs=0.003)


@pytest.mark.parametrize(("left", "answer"), [(0.004, "adds something real"), (0, "adds nothing real")])
def test_after_other_statics_the_findings_say_what_trim_adds(trim, left, answer):
    rng = np.random.default_rng(4)
    assert answer in trim(line(rng, rng.normal(0, left, len(CDP))), steps={"statics": "by station"}).findings


def test_the_false_discovery_rate_demotes_gathers_but_keeps_their_p_values(trim):
    rng = np.random.default_rng(5)
    traces = line(rng, rng.normal(0, 0.004, len(CDP)))
    usual = trim(traces, ("collect",)).data
    strict = trim(traces, false_discovery_rate=1e-30)
    assert set(usual["verdict"].values) == {"signal"} and set(strict.data["verdict"].values) == {"unclear"}
    assert strict.data["p_value"].equals(usual["p_value"]) and not strict.data["reliable"].any()
    assert "false_discovery_rate" in strict.findings


def test_a_neighbor_that_is_a_copy_is_no_pilot(trim):
    noise = plain(np.random.default_rng(6), (GATHERS // 2, FOLD, SAMPLES), DT)
    results = trim(np.vstack(np.repeat(noise, 2, axis=0)), ("collect",), pilot="neighbors", neighbors=1)
    assert "signal" not in results.data["verdict"].values


def test_a_real_marine_gather_is_signal(run_study, public_data):
    params = {"input": public_data / "cmps" / "gom_cdp_nmo.su", "start": 1.9, "window": 1.5}
    results = run_study("trim.field", params, stages=("collect", "summarize"))
    assert results.data["verdict"] == "signal"
    assert not [fault for fault in FAULTS if fault in results.findings]

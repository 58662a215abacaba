import numpy as np
import pytest
import segyio

import seisproof
from seisproof.errors import InputError
from seisproof.experiments.purify import field
from seisproof.purify.synthetic import sparse_traces
from support.files import write_segy, write_su

DT, SHOTS, CHANNELS, SAMPLES = 0.004, 3, 6, 800
FLDR, TRACF = 1 + np.array(np.divmod(np.arange(SHOTS * CHANNELS), CHANNELS))
EVERY_STAGE = {"stages": ("collect", "summarize", "plot", "export")}


@pytest.fixture
def clean():
    """(shot, channel, time). Channel 1 is the loudest, and channel 6 dense noise."""
    rng = np.random.default_rng(0)
    traces = sparse_traces(rng, SHOTS * CHANNELS, SAMPLES, 0.03, DT, 25).reshape(SHOTS, CHANNELS, -1)
    traces[:, 0] *= 2
    traces[:, 5] = rng.standard_normal((SHOTS, SAMPLES))
    return traces + 0.005 * rng.standard_normal(traces.shape)


def mixed(clean, weights):
    traces = clean.copy()
    for (victim, source), weight in weights.items():
        traces[:, victim - 1] += weight * clean[:, source - 1]
    return traces.reshape(-1, SAMPLES)


def exported(results):
    return seisproof.read(next(results.folder.glob("traces.*"))).values


def test_only_reliable_leaks_are_removed(run_study, clean, tmp_path):
    weights = {(3, 1): 0.15, (6, 5): 0.05, (3, 2): -0.1, (4, 1): 0}
    traces = mixed(clean, weights)
    traces[TRACF == 3, :100] = 0
    path = write_segy(tmp_path / "línea 1.sgy", traces, DT, fldr=FLDR, tracf=TRACF, offset=25 * TRACF)
    before, results = path.read_bytes(), run_study("purify.field", {"input": path, "pairs": [*weights]}, **EVERY_STAGE)
    assert results.data["reliable"].values.tolist() == [True, False, True, False]
    assert (np.abs(results.data["crossfeed"] - [*weights.values()]) < 4 * results.data["crossfeed_error"]).all()
    with segyio.open(results.folder / "traces.sgy", ignore_geometry=True) as written:
        samples = written.trace.raw[:]
        np.testing.assert_array_equal(written.attributes(segyio.su.offset)[:], 25 * TRACF)
    np.testing.assert_array_equal(samples[TRACF != 3], np.float32(traces[TRACF != 3]))
    np.testing.assert_allclose(samples[TRACF == 3, 100:], clean[:, 2, 100:], atol=0.02)
    assert not samples[TRACF == 3, :100].any()
    assert [row["victim"] for row in results.table("crossfeed.csv")] == ["3", "6", "3", "4"]
    assert "Reliable estimates: 2 of 4" in results.findings
    assert path.read_bytes() == before


def test_signal_that_neighbors_share_is_not_removed(run_study, clean, tmp_path):
    traces = mixed(clean, {(2, 1): 1.0})
    params = {"input": write_su(tmp_path / "a.su", traces, DT, fldr=FLDR), "pairs": [[2, 1]]}
    results = run_study("purify.field", params, **EVERY_STAGE)
    assert results.data["status"].values.tolist() == ["shared"]
    assert "raise `max_crossfeed`" in results.findings
    np.testing.assert_array_equal(exported(results), np.float32(traces))
    assert run_study("purify.field", params | {"max_crossfeed": 2}).data["reliable"].all()


def test_crossfeed_both_ways_gives_both_pure_traces(run_study, clean, tmp_path):
    weights = {(2, 3): 0.4, (3, 2): -0.3}
    path = write_su(tmp_path / "one.su", mixed(clean[:1], weights), DT)
    np.testing.assert_allclose(
        exported(run_study("purify.field", {"input": path, "pairs": [*weights]})), clean[0], atol=0.02
    )


def test_a_sweep_finds_the_filter(run_study, clean, tmp_path):
    traces = mixed(clean, {})
    traces[TRACF == 2, 2:] += 0.2 * clean[:, 0, :-2]
    params = {"input": write_su(tmp_path / "late.su", traces, DT, fldr=FLDR), "pairs": [[2, 1]]}
    results = run_study("purify.field", params, {"filter_length": [1, 5, 15]}, **EVERY_STAGE)
    assert results.recommended == {"filter_length": 5}
    np.testing.assert_allclose(exported(results)[TRACF == 2], clean[:, 1], atol=0.03)
    assert [float(row["lag"]) for row in results.table("filters.csv")] == [-0.008, -0.004, 0, 0.004, 0.008]


@pytest.mark.parametrize(
    ("words", "order"),
    [
        ({"fldr": FLDR}, np.arange(18)),
        ({"ep": FLDR}, np.arange(18)),
        ({"tracf": TRACF}, np.arange(18)),
        ({"fldr": FLDR, "tracf": np.arange(1, 19)}, np.arange(18)),
        ({"fldr": FLDR, "tracf": TRACF}, np.argsort(TRACF, kind="stable")),
        ({"fldr": FLDR, "tracf": TRACF}, np.random.default_rng(0).permutation(18)),
        ({"fldr": FLDR, "tracf": TRACF}, np.delete(np.arange(18), 7)),
    ],
    ids=["fldr", "ep", "tracf", "running tracf", "by receiver", "shuffled", "a trace lost"],
)
def test_shots_and_channels_are_found_in_any_order(run_study, clean, tmp_path, words, order):
    traces = mixed(clean, {(4, 1): -0.2})[order]
    path = write_su(tmp_path / "shots.su", traces, DT, **{name: word[order] for name, word in words.items()})
    results = run_study("purify.field", {"input": path, "pairs": [[4, 1]]})
    assert results.data["shots_used"] == 3
    np.testing.assert_allclose(exported(results), mixed(clean, {})[order], atol=0.02)


def test_a_short_shot_with_no_channel_numbers_is_left_alone(run_study, clean, tmp_path):
    traces, fldr = np.delete(mixed(clean, {(4, 1): 0.2}), 7, axis=0), np.delete(FLDR, 7)
    results = run_study("purify.field", {"input": write_su(tmp_path / "a.su", traces, DT, fldr=fldr)})
    assert results.data["victim"].values[results.data["reliable"].values].tolist() == [4]
    np.testing.assert_array_equal(exported(results)[fldr == 2], np.float32(traces[fldr == 2]))
    assert "unusual size: 5" in results.findings


def test_dead_and_invalid_traces_spoil_nothing(run_study, clean, tmp_path):
    traces, trid = mixed(clean, {(2, 1): 0.2}), np.ones(18)
    traces[0, 400], traces[1, 500], traces[TRACF == 3], trid[7] = np.inf, np.nan, 0, 2
    path = write_su(tmp_path / "a.su", traces, DT, fldr=FLDR, trid=trid)
    results = run_study("purify.field", {"input": path, "pairs": [[2, 1], [2, 3], [3, 1]]}, **EVERY_STAGE)
    assert results.data["status"].values.tolist() == ["reliable", "no data", "no data"]
    assert results.data["shots_used"][0] == 2
    np.testing.assert_array_equal(np.isfinite(exported(results)), np.isfinite(traces))
    np.testing.assert_array_equal(exported(results)[7], np.float32(traces[7]))


def test_a_blank_record_has_a_report(run_study, tmp_path):
    path = write_segy(tmp_path / "blank.sgy", np.zeros((3, 200)), DT)
    assert "Nothing is removed" in run_study("purify.field", {"input": path}, **EVERY_STAGE).findings


def test_the_split_over_jobs_does_not_matter(run_study, clean, tmp_path, monkeypatch):
    params = {"input": write_su(tmp_path / "a.su", mixed(clean, {(4, 1): 0.2}), DT, fldr=FLDR), "max_shots": 2}
    whole = run_study("purify.field", params, stages=("collect",)).data
    monkeypatch.setattr(field, "file_parts", lambda *_: 8)
    split = run_study("purify.field", params | {"start": 0.0}, stages=("collect",)).data
    assert split.equals(whole)
    assert (whole["shots_used"] == 2).all()


def test_the_example_gives_up_its_leaks(run_study):
    params = {"input": "example:shots", "pairs": [[24, 1], [23, 1], [23, 4], [21, 1]]}
    data = run_study("purify.field", params, stages=("collect",)).data
    assert data["reliable"].values.tolist() == [True, True, True, False]
    np.testing.assert_allclose(data["crossfeed"], [0.15, -0.06, 0.1, 0], atol=0.003)


def test_a_field_record_with_a_stray_trace(run_study, public_data):
    path = public_data / "shots" / "ozdata.12"
    results = run_study("purify.field", {"input": path, "pairs": [[1, 24], [48, 25]]})
    assert not results.data["reliable"].any()
    np.testing.assert_array_equal(exported(results), seisproof.read(path))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"pairs": [[7, 1]]}, "channel 7, which no shot has.*from 1 to 6"),
        ({"pairs": [[0, 1]]}, "count from 1"),
        ({"pairs": [[2, 2]]}, "into itself"),
        ({"pairs": [[2, 1], [2, 1]]}, "listed 2 times"),
        ({"pairs": []}, "at least one"),
        ({"pairs": [[1, 2], [1, 3], [1, 4]], "filter_length": 41}, "limit is 100"),
        ({"key": "cdp"}, "zero in every trace"),
        ({"key": "tracl"}, "no shot has two traces"),
        ({"channel": "offset"}, "same offset"),
        ({"window": 90}, "not milliseconds"),
        ({"window": 0.04}, "Lengthen"),
    ],
)
def test_bad_input(run_study, clean, tmp_path, params, message):
    with pytest.raises(InputError, match=message):
        run_study("purify.field", {"input": write_su(tmp_path / "a.su", mixed(clean, {}), DT, fldr=FLDR), **params})

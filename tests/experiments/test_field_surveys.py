"""DVV, purification and sign bits on surveys as crews deliver them."""

import numpy as np
import obspy
import pytest
import segyio
import xarray as xr

from seisproof import read
from seisproof.dvv import Kind, lqdv
from seisproof.pipeline.config.loading import load_config
from seisproof.purify.synthetic import sparse_traces
from seisproof.signals.noise import band_noise
from support.files import write_segy
from support.studies import Results, run_config, write_config

DT, CHANNELS, SAMPLES = 0.004, 16, 300
FLDR, TRACF = 1 + np.array(np.divmod(np.arange(2 * CHANNELS), CHANNELS))
CELLS_ONLY = {"stages": ("collect",)}
EVERY_STAGE = {"stages": ("collect", "summarize", "plot", "export")}


@pytest.fixture
def shots():
    """Two shots with a dipping band of signal."""
    rng = np.random.default_rng(0)
    signal = 2 * band_noise(rng, (1, SAMPLES), DT, (10, 40))[0] * (np.arange(SAMPLES) > 150)
    return band_noise(rng, (len(FLDR), SAMPLES), DT, (5, 60)) + np.array([np.roll(signal, n) for n in TRACF])


def with_auxiliaries(path, traces, places, **words):
    """A loud time break goes in before each of `places`. Also gives which traces are the seismic ones."""
    columns = {name: np.insert(word, places, word[places] * (name == "fldr")) for name, word in words.items()}
    trid = np.insert(np.ones(len(traces)), places, 4)
    loud = 100 * np.sin(np.arange(traces.shape[1]) ** 2)
    return write_segy(path, np.insert(traces, places, loud, axis=0), DT, trid=trid, **columns), trid == 1


def opened(path):
    """The samples, on which two other readers agree."""
    with segyio.open(path, ignore_geometry=True) as file:
        samples = file.trace.raw[:]
    np.testing.assert_array_equal([trace.data for trace in obspy.read(path, "SEGY")], samples)
    return samples


@pytest.mark.parametrize("word", ["tracf", "offset"])
def test_dvv_gives_a_shuffled_file_the_same_maps(run_study, shots, tmp_path, word):
    def maps(order):
        path = write_segy(tmp_path / "a.sgy", shots[order], DT, fldr=FLDR[order], **{word: TRACF[order]})
        return run_study("dvv.field", {"input": path, "dimension": "auto"}, **CELLS_ONLY).data.drop_vars("trace")

    order = np.random.default_rng(1).permutation(len(shots))
    xr.testing.assert_equal(maps(order), maps(np.arange(len(shots))).isel(trace=order))


def test_dvv_passes_over_auxiliary_traces(run_study, shots, tmp_path):
    clean = write_segy(tmp_path / "a.sgy", shots, DT, fldr=FLDR)
    expected = run_study("dvv.field", {"input": clean}, **CELLS_ONLY).data.drop_vars("trace")
    path, seismic = with_auxiliaries(tmp_path / "b.sgy", shots, [0, 8, 16], fldr=FLDR)
    boxes = {"A": {"traces": [1, 3], "time": [0.6, 1.0]}}
    params = {"input": path, "key": ["fldr"]}
    found = run_study("dvv.field", {"input": path}, **CELLS_ONLY).data.drop_vars("trace")
    xr.testing.assert_equal(found.isel(trace=seismic), expected)
    assert found["score"][~seismic].isnull().all()
    results = run_study("dvv.field", params | {"boxes": boxes}, **EVERY_STAGE)
    assert results.data["box_lqdv"].isnull().values.tolist() == [[True, False, False]]
    assert "windows are dead" not in results.findings
    np.testing.assert_array_equal(opened(results.folder / "traces.sgy")[~seismic], opened(path)[~seismic])


def test_dvv_keeps_the_times_of_a_radar_record(run_study, shots, tmp_path):
    path = write_segy(tmp_path / "a.sgy", shots, DT, fldr=FLDR)
    data = run_study("dvv.field", {"input": path, "dt": 1e-10}, **EVERY_STAGE).data
    np.testing.assert_allclose(data["time"], 1e-10 * np.array([99.5, 149.5, 199.5]))


@pytest.fixture
def leaking():
    """The clean traces, and the same with channel 1 leaking into channel 4."""
    rng = np.random.default_rng(0)
    clean = sparse_traces(rng, len(FLDR), 800, 0.03, DT, 25) + 0.005 * rng.standard_normal((len(FLDR), 800))
    traces = clean.copy()
    traces[TRACF == 4] += 0.2 * clean[TRACF == 1]
    return clean, traces


@pytest.mark.parametrize(
    ("words", "pair"),
    [({"fldr": FLDR, "tracf": TRACF + 1}, [5, 2]), ({"fldr": FLDR}, [4, 1]), ({"tracf": TRACF}, [4, 1])],
    ids=["counted by the recorder", "no tracf", "no fldr"],
)
def test_auxiliary_traces_are_not_channels(run_study, leaking, tmp_path, words, pair):
    path, seismic = with_auxiliaries(tmp_path / "a.sgy", leaking[1], [0, CHANNELS], **words)
    written = opened(run_study("purify.field", {"input": path, "pairs": [pair]}).folder / "traces.sgy")
    np.testing.assert_allclose(written[seismic], leaking[0], atol=0.02)
    np.testing.assert_array_equal(written[~seismic], opened(path)[~seismic])


def test_purified_shots_feed_dvv(run_study, leaking, tmp_path):
    path = write_segy(tmp_path / "a.sgy", leaking[1], DT, fldr=FLDR, tracf=TRACF)
    studies = {
        "pure": {"experiment": "purify.field", "params": {"input": path, "pairs": [[4, 1]]}},
        "scan": {"experiment": "dvv.field", "params": {"input": "study:pure"}},
    }
    config = write_config(tmp_path / "chain.yaml", studies, output=tmp_path / "chain")
    run_config(load_config(config), ("collect", "summarize", "export"))
    pure, scan = tmp_path / "chain" / "pure" / "traces.sgy", Results(tmp_path / "chain" / "scan")
    np.testing.assert_allclose(opened(pure), leaking[0], atol=0.02)
    direct = run_study("dvv.field", {"input": pure}, **CELLS_ONLY).data
    np.testing.assert_array_equal(scan.data["lqdv"], direct["lqdv"])
    assert opened(scan.folder / "traces.sgy").shape == leaking[0].shape
    assert "crossfeed" in next(scan.folder.glob("*.history.json")).read_text()


def test_sign_bits_group_by_several_words_and_skip_auxiliary_traces(run_study, tmp_path):
    traces, (line, station) = np.random.default_rng(0).standard_normal((40, 80)), np.divmod(np.arange(40) % 4, 2)
    path, _ = with_auxiliaries(tmp_path / "a.sgy", traces, [0, 20], ep=line + 1, tracf=station + 1)
    results = run_study("signbit.field", {"input": path, "key": ["ep", "tracf"]}, **EVERY_STAGE)
    assert (results.data["ep"].values.tolist(), results.data["tracf"].values.tolist()) == ([1, 1, 2, 2], [1, 2, 1, 2])
    np.testing.assert_allclose(opened(results.folder / "plain.sgy"), traces.reshape(10, 4, -1).mean(0), atol=1e-6)


def test_the_reading_keys_reach_a_noise_record(run_study, tmp_path):
    rng, trid = np.random.default_rng(0), np.tile([12, 13], 20)
    noise = rng.standard_normal((40, 500)) * np.where(trid == 12, 3, 50)[:, None]
    params = {
        "input": write_segy(tmp_path / "signs.sgy", np.sign(noise), 0, tracf=1, trid=trid),
        "noise_record": write_segy(tmp_path / "noise.sgy", noise, 0, trid=trid),
    }
    data = run_study("signbit.field", params | {"dt": DT, "component": 12}, **CELLS_ONLY).data
    assert data["measured_scale"].item() == pytest.approx(3, rel=0.05)


@pytest.mark.filterwarnings("ignore::UserWarning:obspy")
def test_dvv_scans_a_folder_of_seg2_shots(run_study, public_data):
    folder = public_data / "seg2" / "wghs"
    results = run_study("dvv.field", {"input": folder}, **EVERY_STAGE)
    first = np.array([trace.data for trace in obspy.read(folder / "6.dat", "SEG2")], float)
    np.testing.assert_allclose(results.data["lqdv"][:24, 10], lqdv(first[:, 500:700], 6), rtol=1e-4)
    assert float(results.data["time"][10]) == pytest.approx(-0.5 + 0.001 * 599.5)
    assert len(results.table("shots.csv")) == 7
    assert (results.data["kind"].sel(time=slice(None, -0.1)) == Kind.COHERENT_NOISE).mean() > 0.9
    kept, whole = (
        x.astype(float).reshape(7, -1) ** 2 for x in (opened(results.folder / "traces.sgy"), read(folder).values)
    )
    assert (kept.sum(axis=1) > 0.95 * whole.sum(axis=1)).all()


@pytest.mark.filterwarnings("ignore::UserWarning:obspy")
def test_sign_bits_stack_five_repeated_seg2_shots(run_study, public_data):
    paths = [public_data / "seg2" / "wghs" / f"{number}.dat" for number in range(6, 11)]
    results = run_study("signbit.field", {"input": paths}, **EVERY_STAGE)
    records = np.array([[trace.data * trace.stats.calib for trace in obspy.read(path, "SEG2")] for path in paths])
    np.testing.assert_allclose(results.data["sign_mean"], np.sign(records).mean(axis=0), atol=1e-6)
    scale = np.abs(records).max()
    np.testing.assert_allclose(opened(results.folder / "plain.sgy"), records.mean(axis=0), atol=1e-6 * scale)
    assert opened(results.folder / "traces.sgy").shape == records.shape[1:]

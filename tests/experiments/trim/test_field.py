import numpy as np
import obspy
import pytest
import segyio

import seisproof
from seisproof.signals.noise import band_noise, cubed_noise
from seisproof.trim.synthetic import paper_wavelet
from support.files import write_segy, write_su

DT = 0.004
PICKS_ONLY = {"stages": ("collect",)}
EVERY_STAGE = {"stages": ("collect", "summarize", "plot", "export")}


def delayed(traces, seconds, dt):
    size = 4 * traces.shape[-1]
    ramp = np.exp(-2j * np.pi * np.fft.rfftfreq(size, dt) * np.asarray(seconds)[:, None])
    return np.fft.irfft(np.fft.rfft(traces, size) * ramp)[:, : traces.shape[-1]]


@pytest.fixture
def line(tmp_path):
    """Gathers 11 and 12 hold signal and 13 noise, in shuffled order, recorded from 0.2 s."""
    rng = np.random.default_rng(0)
    cdp, statics = rng.permutation(np.repeat([11, 12, 13], 16)), rng.uniform(-0.01, 0.01, 48)
    signal = band_noise(rng, (1, 400), DT, (8, 50))
    traces = delayed(signal, statics, DT) * (cdp < 13)[:, None] + 0.4 * band_noise(rng, (48, 400), DT, (8, 50))
    path = write_segy(tmp_path / "línea 1.sgy", 1000 * traces, DT, kind="i2", cdp=cdp, tstat=12, delrt=200)
    return {"input": path, "start": 0.4, "window": 1.2}, cdp, statics, signal


def test_only_signal_is_shifted_and_the_headers_say_so(run_study, line):
    params, cdp, statics, _ = line
    before = params["input"].read_bytes()
    results = run_study("trim.field", params, **EVERY_STAGE)
    picks = results.data["static"].values
    assert results.data["verdict"].values.tolist() == ["signal", "signal", "noise"]
    assert np.ptp((picks + statics)[cdp == 11]) < 0.001
    applied = np.where(cdp < 13, picks, 0)
    original = seisproof.read(params["input"]).values
    with segyio.open(results.folder / "traces.sgy", ignore_geometry=True) as written:
        np.testing.assert_array_equal(written.trace.raw[:][cdp == 13], original[cdp == 13])
        np.testing.assert_allclose(written.trace.raw[:][:, 30:-30], delayed(original, applied, DT)[:, 30:-30], atol=25)
        np.testing.assert_array_equal(written.attributes(segyio.su.tstat)[:], 12 + np.rint(1000 * applied))
    assert len(obspy.read(results.folder / "stack.sgy", "SEGY")) == 3
    np.testing.assert_allclose([float(row["applied"]) for row in results.table("statics.csv")], applied, atol=1e-9)
    assert params["input"].read_bytes() == before


@pytest.mark.parametrize(("apply", "shifted"), [("all", 48), ("none", 0)])
def test_apply_chooses_the_gathers(run_study, line, apply, shifted):
    rows = run_study("trim.field", line[0] | {"apply": apply}).table("statics.csv")
    assert sum(float(row["applied"]) != 0 for row in rows) == shifted


def test_a_stack_file_fixes_the_common_shift(run_study, line, tmp_path):
    params, cdp, statics, signal = line
    finer = np.fft.irfft(np.fft.rfft(signal), 800)[:, 50:]  # 2 ms, from 0.3 s
    stack = write_su(
        tmp_path / "stack.su", np.vstack([-finer, finer, finer, finer]), DT / 2, cdp=[10, 13, 12, 11], delrt=300
    )
    picks = run_study("trim.field", params | {"pilot": stack}, **PICKS_ONLY).data["static"].values
    assert np.abs(picks + statics)[cdp < 13].max() < 0.0006


def test_the_smallest_max_shift_that_covers_the_statics_is_exported(run_study, line):
    results = run_study("trim.field", line[0], {"max_shift": [0.1, 0.003, 0.016]}, **EVERY_STAGE)
    assert results.recommended == {"max_shift": 0.016}
    assert "max_shift = 0.016" in results.findings
    exported = [float(row["static"]) for row in results.table("statics.csv")]
    np.testing.assert_allclose(exported, results.data["static"].sel(max_shift=0.016), atol=1e-9)


def test_the_key_can_be_swept(run_study, line):
    results = run_study("trim.field", line[0], {"key": ["cdp", "ns"]}, **EVERY_STAGE)
    assert results.data["verdict"].sel(key="cdp").values.tolist() == ["signal", "signal", "noise", ""]


@pytest.mark.parametrize("pilot", ["own", "neighbors", "stack.su"])
def test_noise_is_rarely_called_signal(run_study, tmp_path, pilot):
    noise = band_noise(np.random.default_rng(1), (200, 12, 300), DT, (10, 45))
    write_su(tmp_path / "noise.su", noise.reshape(-1, 300), DT, cdp=np.repeat(np.arange(200) + 1, 12))
    write_su(tmp_path / "stack.su", noise.mean(axis=1), DT, cdp=np.arange(200) + 1)  # holds the very traces
    params = {"input": "noise.su", "start": 0.2, "window": 0.8, "max_shift": 0.04, "pilot": pilot}
    assert np.mean(run_study("trim.field", params, **PICKS_ONLY).data["verdict"] == "signal") <= 0.05


@pytest.mark.parametrize("pilot", ["own", "neighbors", "stack.su"])
def test_the_papers_mixtures_are_called_signal(run_study, tmp_path, pilot):
    rng, wavelet = np.random.default_rng(2), paper_wavelet(0.08, 0.002)
    signal = cubed_noise(rng, (1, 1000), wavelet)
    traces = delayed(signal, rng.normal(0, 0.08, 60 * 16), 0.002) + cubed_noise(rng, (60 * 16, 1000), wavelet)
    write_su(tmp_path / "mixed.su", traces, 0.002, cdp=np.repeat(np.arange(60) + 1, 16))
    write_su(tmp_path / "stack.su", signal, 0.002)
    params = {"input": "mixed.su", "start": 0.5, "window": 1, "max_shift": 0.3, "pilot": pilot}
    assert np.mean(run_study("trim.field", params, **PICKS_ONLY).data["verdict"] == "signal") >= 0.95


def test_statics_injected_in_a_muted_marine_gather_come_back(run_study, tmp_path, public_data):
    path = public_data / "cmps" / "gom_cdp_nmo.su"
    gather, statics = seisproof.read(path), np.random.default_rng(3).normal(0, 0.008, 92)
    dt, start = gather.attrs["dt"], 1000 * float(gather.time[0])
    write_su(tmp_path / "moved.su", delayed(gather.values, statics, dt), dt, cdp=1, delrt=start)
    params = {"start": 1.9, "window": 1.5, "max_shift": 0.04}
    before, after = run_study("trim.field", params, {"input": [path, "moved.su"]}, **PICKS_ONLY).data["static"].values
    error = (after + statics - before)[gather.sel(time=slice(1.9, 3.4)).any("time")]
    assert np.mean(np.abs(error - np.median(error)) < 0.002) >= 0.95


def test_nmo_makes_real_gathers_stack(run_study, public_data):
    params = {"input": public_data / "cmps" / "cdp601to610.su", "start": 2, "window": 1.5, "apply": "none"}

    def power(**more):
        stack = seisproof.read(run_study("trim.field", params | more).folder / "stack.su")
        assert stack.cdp.values.tolist() == list(range(601, 611))
        return float((stack.sel(time=slice(2, 3.5)) ** 2).mean())

    assert power(nmo=[[2, 1975], [2.5, 2075], [3.5, 2300]]) > 1.5 * power()


def test_gathers_that_cannot_be_picked_are_unclear_and_kept(run_study, tmp_path):
    traces = band_noise(np.random.default_rng(4), (7, 300), DT, (10, 45))
    traces[1:3], traces[3, 9] = 0, np.nan
    path = write_su(tmp_path / "odd.su", traces, DT, cdp=[5, 6, 6, 7, 7, 8, 8], trid=[1, 1, 1, 1, 1, 2, 1])
    results = run_study("trim.field", {"input": path, "apply": "all"}, **EVERY_STAGE)
    assert set(results.data["verdict"].values) == {"unclear"}
    status = " ".join(row["status"] for row in results.table("statics.csv"))
    assert status == "live dead dead invalid live dead live"
    assert (results.folder / "traces.su").read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"start": 1.5}, r"spans 1\.5 to 2\.7 s, but the record runs from 0\.2"),
        ({"start": 0.0}, "Move it inside"),
        ({"start": 400, "window": 1200}, "400 ms is 0.4"),
        ({"max_shift": 20}, "20 ms is 0.02"),
        ({"window": 50}, "not milliseconds"),
        ({"key": "fldr"}, r"'fldr' is zero in every trace.*cdp \(3 values\)"),
        ({"key": "cmp"}, "Did you mean 'cdp'"),
        ({"key": "ns", "pilot": "neighbors"}, "has no neighbors"),
        ({"pilot": "neighbours"}, "Did you mean 'neighbors'"),
        ({"pilot": "línea 1.sgy"}, "several traces with cdp"),
        ({"nmo": [[1, 2000]]}, "'offset' is zero in every trace"),
        ({"nmo": [[1, 2.0]]}, "not a velocity in m/s"),
        ({"nmo": [[1000, 2000]]}, "not a time in seconds"),
    ],
)
def test_mistakes_get_their_message(run_study, line, params, message):
    with pytest.raises(seisproof.InputError, match=message):
        run_study("trim.field", line[0] | params)

import numpy as np
import pytest

import seisproof
from seisproof.dvv import lqdv
from seisproof.experiments.dvv.stability.summary import _column_claims
from seisproof.signals.noise import band_noise
from seisproof.signals.wavelets import ricker
from support.files import write_su

QUICK = {"surrogates": 1, "repeats": 60}


def verdicts(results):
    return dict(zip(results.summary["claim_text"].values, results.summary["claim_verdict"].values, strict=True))


def test_lqdv_rises_with_white_noise_and_loses_its_edge_in_a_band(run_study):
    results = run_study("dvv.snr", QUICK, {"snr_db": [0, -1, -4], "noise": ["white", "band"]})
    white = results.data.sel(noise="white")
    clean, noise = white["lqdv_trials"].sel(snr_db=0, series=["clean", "noise"]).mean("repeat").values
    assert clean == pytest.approx(lqdv(ricker(0.001 * np.arange(-100, 100), 10), 6))
    assert (np.diff([clean, *white["lqdv"].values, noise]) > 0).all()
    assert verdicts(results)["L-QDV rises with the share of white noise (least step)"] == "reproduced"
    assert verdicts(results)["L-QDV tells -4 dB from pure band-limited noise (ROC area)"] == "differs"
    assert "Table 2 has 0.043, 0.169, 0.222, 0.271, 0.310" in results.findings
    wavelet, noisy = white["waveform"].sel(snr_db=-4, series=["clean", "noisy"]).values
    assert 10 * np.log10(np.sum(wavelet**2) / np.sum((noisy - wavelet) ** 2)) == pytest.approx(-4)


def test_only_qdv_changes_between_analyses(run_study):
    results = run_study("dvv.stability", stages=("collect", "summarize", "plot"))
    assert (results.summary["lqdv_range"] == 0).all()
    assert (results.summary["qdv_range"] > 1e-3).all()


@pytest.fixture
def recorded(tmp_path):
    """Smooth noise on traces 1 to 4, of which 2 is dead, and white noise on the rest."""
    rng = np.random.default_rng(0)
    traces = np.vstack([band_noise(rng, (4, 900), 0.002, (5, 20)), rng.standard_normal((4, 900))])
    traces[1], traces[2, 400] = 0, np.nan
    return write_su(tmp_path / "$noise^$.su", traces, 0.002)


def test_noise_is_cut_from_the_live_part_of_a_box(run_study, recorded):
    params = QUICK | {"noise": recorded, "noise_box": {"traces": [1, 4], "time": [0.2, 1.6]}}
    data = run_study("dvv.snr", params).data
    assert data["interval"] == 0.002
    assert (data["lqdv_trials"].sel(series="noise") < 0.25).all()


def test_an_odd_grid_is_drawn(run_study, recorded):
    sweep = {"noise": [recorded, "white"], "dimension": [3, "auto"], "samples": [80, 60], "repeats": [1, 2]}
    results = run_study("dvv.snr", {"surrogates": 1}, sweep, stages=("collect", "summarize", "plot"))
    assert (results.folder / "figures" / "dependence.png").exists()


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"samples": 30}, "Use 40 or more"),
        ({"noise": "band", "bandwidth": 600}, "Nyquist"),
        ({"peak_frequency": 200}, "would alias at dt = 0.002"),
        ({"samples": 1000}, "noise is 900 samples long"),
        ({"noise_box": {"traces": [2, 2], "time": [0, 1]}}, "dead, muted or NaN"),
        ({"noise_box": {"traces": [2, 9], "time": [0, 1]}}, "has traces 1 to 8"),
    ],
)
def test_mistakes_get_their_message(run_study, recorded, params, message):
    with pytest.raises(seisproof.InputError, match=message):
        run_study("dvv.stability", {"noise": recorded} | params)


def test_every_value_of_table_2_is_a_claim_that_names_its_stand_in(run_study):
    judged = verdicts(run_study("dvv.snr", QUICK, {"snr_db": [0, -1, -4], "noise": ["white", "band"]}))
    table = {text: verdict for text, verdict in judged.items() if text.startswith("Table 2")}
    assert len(table) == 20
    stand_ins = [text for text in table if "band-limited noise standing in for the paper's recorded noise" in text]
    assert len(stand_ins) == 8 and all("real noise" in text for text in stand_ins)
    assert table["Table 2, column of white noise: QDV of the wavelet"] == "differs"
    assert [table[text] for text in stand_ins if "L-QDV of noise alone" in text] == ["differs"]


@pytest.mark.parametrize(("scatter", "verdict"), [(0.07, "reproduced"), (0.57, "differs"), (0.015, "differs")])
def test_a_fluctuation_must_be_of_the_papers_size(scatter, verdict):
    values = 0.02 * (1 + scatter * np.tile([-1, 1], 25))
    _, fluctuation = _column_claims("qdv", "clean", values)
    assert fluctuation.published == pytest.approx(0.073, abs=0.001)
    assert fluctuation.verdict == verdict

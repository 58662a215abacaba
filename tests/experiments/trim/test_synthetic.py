import numpy as np
import pytest
from scipy.optimize import curve_fit


def test_both_laws_hold_where_they_should(run_study):
    sweep = {
        "fold": [6, 24, 60],
        "window": [0.15, 0.6, 2],
        "max_shift": [0.012, 0.1, 0.3],
        "wavelet_duration": [0.05, 0.1],
    }
    results = run_study("trim.noise", {"repeats": 20}, sweep)
    cells, summary = results.data.to_dataframe().reset_index(), results.summary
    stated = cells[(cells.max_shift > 0.06) & (cells.window / cells.fold < 0.03)]
    assert np.sqrt(np.mean((stated.ccc - stated.ccc_empirical) ** 2)) == pytest.approx(summary.empirical_rms)
    assert summary.empirical_rms < 0.025 < 0.1 < summary.empirical_rms_outside
    assert np.sqrt(np.mean((cells.ccc - cells.ccc_theory) ** 2)) < 0.02
    np.testing.assert_allclose(cells.snr, cells.ccc / (1 - cells.ccc))

    def law(c, a, b):
        return 1 - a * (1 + b / np.sqrt(2 * c[0] / c[1] + 1)) * np.sqrt(c[2] / c[1] / c[3])

    fitted = curve_fit(law, stated[["max_shift", "wavelet_duration", "window", "fold"]].values.T, stated.ccc)[0]
    np.testing.assert_allclose([summary.constant_a, summary.constant_b], fitted, rtol=1e-4)


def test_long_windows_align_signal_and_pure_noise_never_does(run_study):
    sweep = {"signal_fraction": [0, 0.5], "window": [0.1, 2]}
    data = run_study("trim.mixture", {"fold": 32, "max_shift": 0.4, "repeats": 20}, sweep).data
    noise, mixed = data.sel(signal_fraction=0), data.sel(signal_fraction=0.5)
    assert (abs(noise.realignment - 1) < 4 * noise.realignment_error).all()
    assert mixed.realignment.sel(window=2) < -0.98 < 0 < mixed.realignment.sel(window=0.1)
    # Gaussian statics have a mean size of sigma sqrt(2 / pi).
    long = mixed.sel(window=2)
    assert abs(long.relative_shift - 0.08 * np.sqrt(2 / np.pi) / 0.2) < 4 * long.relative_shift_error


@pytest.mark.parametrize("experiment", ["trim.noise", "trim.mixture"])
@pytest.mark.parametrize(
    ("params", "sweep"), [({"repeats": 1, "fold": 1}, {}), ({}, {"max_shift": [0.02, 0], "dt": [0.004, 0.002]})]
)
def test_odd_grids_are_drawn(run_study, experiment, params, sweep):
    results = run_study(experiment, params, sweep, stages=("collect", "summarize", "plot"))
    assert list(results.folder.glob("figures/*.png"))

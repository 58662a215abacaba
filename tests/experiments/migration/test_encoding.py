import numpy as np
import pytest

from seisproof.errors import InputError

SMALL = {"dx": 20, "dz": 20, "model_width": 1600, "model_depth": 400, "peak_frequency": 12, "offsets": 3}
TINY = SMALL | {"shots": 6, "frequencies": 12}
EVERY_STAGE = {"stages": ("collect", "summarize", "plot")}


def test_crosstalk_follows_the_square_root_laws(run_study):
    sweep = {"encoding": ["random", "gold"], "realizations": [1, 4], "frequencies": [30, 120]}
    results = run_study("migration.encoding", SMALL | {"shots": 64}, sweep)
    data, summary = results.data, results.summary
    norms = [np.sqrt((image**2).sum(["z", "x"])) for image in (data.image - data.reference_image, data.reference_image)]
    np.testing.assert_allclose(data["crosstalk"], norms[0] / norms[1], rtol=1e-4)
    for axis in ("realizations", "frequencies"):
        slopes = np.log(data["crosstalk"]).diff(axis).mean(["realizations", "frequencies"]) / np.log(4)
        np.testing.assert_allclose(summary[f"exponent_{axis}"], slopes, atol=1e-6)
        np.testing.assert_allclose(slopes, -0.5, atol=0.1)  # over three standard errors
    assert summary["claim_measured"].values[0] == pytest.approx(1, abs=0.2)
    assert len(summary["claim_verdict"]) == 5
    assert "differs" not in summary["claim_verdict"].values
    assert data["cost"].sel(encoding="gold", frequencies=30).values.tolist() == [0.25, 1]


def test_the_other_encodings_and_every_figure(run_study):
    sweep = {"encoding": ["none", "annealed", "orthogonal"], "group": [1, 4], "realizations": [1, 4]}
    results = run_study("migration.encoding", TINY, sweep, **EVERY_STAGE)
    crosstalk = results.data["crosstalk"]
    assert not crosstalk.sel(group=1).any()
    assert crosstalk.sel(encoding="orthogonal", group=4, realizations=4) < 1e-5
    assert crosstalk.sel(encoding="annealed", group=4, realizations=4) > 0.05
    assert np.ptp(crosstalk.sel(encoding="none", group=4).values) == 0
    drawn = {path.stem for path in (results.folder / "figures").iterdir()}
    assert drawn == {"velocity", "reference", "images", "differences", "crosstalk", "cost"}


@pytest.mark.parametrize(
    ("params", "sweep"),
    [
        ({"shots": 1, "frequencies": 1, "offsets": 1}, {"group": [1, 3]}),
        ({"offsets": 2, "aperture": 600, "spread_start": -400, "spread_end": -50}, {"image_dx": [20, 32]}),
    ],
)
def test_odd_sweeps(run_study, params, sweep):
    assert np.isfinite(run_study("migration.encoding", TINY | params, sweep, **EVERY_STAGE).data["crosstalk"]).all()


def test_a_coarse_file_is_refined_and_a_short_record_is_told(run_study, tmp_path):
    np.save(tmp_path / "v.npy", np.linspace(1500, 3000, 6)[:, None] * np.ones(12))
    results = run_study("migration.encoding", TINY | {"velocity": "v.npy", "dx": 100, "dz": 100, "frequencies": 6})
    assert results.data["image"].shape == (26, 56)
    assert "resampled from 100 by 100 m to 20 by 20 m" in results.findings
    assert "wrap around" in results.findings


def test_marmousi_from_text(run_study, public_data):
    model = {"velocity": public_data / "models/marmhard.dat", "velocity_depths": 122, "dx": 24, "dz": 24}
    data = run_study("migration.encoding", model | {"shots": 4, "frequencies": 8, "offsets": 1}).data
    assert data["image"].shape == (122, 384)
    assert 0 < data["crosstalk"] < 2


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"last_shot": 5000}, "last_shot: 5000 m is off the model faulted, which spans 0 to 1600 m"),
        ({"first_shot": 900, "last_shot": 100}, "Swap the two"),
        ({"spread_start": 4000}, "no shot has a receiver"),
        ({"offset_step": 30}, "not whole cells of 20 m"),
        ({"offsets": 401}, "reach beyond"),
        ({"aperture": 7.5}, "It is in meters"),
        ({"frequency_min": 50}, "band from 50 to 30 Hz is empty"),
        ({"velocity": "linear", "velocity_gradient": 0}, "nothing reflects"),
        ({"image_dz": 900}, "at least 2 by 2"),
    ],
)
def test_bad_settings_are_named(run_study, params, message):
    with pytest.raises(InputError, match=message):
        run_study("migration.encoding", TINY | params)

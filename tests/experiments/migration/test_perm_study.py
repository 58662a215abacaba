import numpy as np
import pytest

from seisproof import InputError

SMALL = {"width": 1000, "depth": 500, "dx": 13.5, "dz": 12.5, "frequencies": 32, "offsets": 25, "dip": 22}
TINY = {"width": 700, "depth": 350, "dx": 13.5, "dz": 13.5, "frequencies": 22, "dip": 22, "offsets": 9}
DRAWN = ("collect", "summarize", "plot")


def test_four_realizations_halve_both_types_and_keep_the_moveout(run_study):
    results = run_study("migration.perm", SMALL, {"encoding": ["none", "random", "gold"]}, stages=DRAWN)
    plain, encoded = results.data.sel(encoding="none"), results.data.sel(encoding=["random", "gold"])
    for name in ("crosstalk_type1", "crosstalk_type2"):
        assert plain[name] > 0.5
        assert (encoded[name] < 0.5 * plain[name]).all()
    # Type 1 is a false reflector midway between the two, at zero offset.
    depths = plain.true_depth.sel(angle=0).values
    false = (plain.image - plain.clean_image).sel(x=plain.gather_x, method="nearest")
    assert abs(false.idxmax("z") - depths.mean()) <= SMALL["dz"]
    # Type 2 repeats the reflectors at half the distance between combined gathers.
    assert abs(plain.crosstalk_type2_power.sel(h=slice(0, 100)).idxmax("h") - 5 * SMALL["dx"]) <= SMALL["dx"]
    assert np.ptp(plain.moveout_shots.sel(reflector="flat").values) > 14
    assert abs(plain.moveout_shots - plain.moveout_theory).max(skipna=False) < 3
    assert (results.summary.moveout_misfit.sel(encoding=["random", "gold"]) < SMALL["dz"] / 2).all()
    assert (results.summary.corrected_misfit.sel(encoding=["random", "gold"]) < SMALL["dz"] / 2).all()
    assert len(list(results.folder.glob("figures/*.png"))) == 3


def test_only_rotated_gathers_keep_the_moveout_of_a_dipping_reflector(run_study):
    params = {**SMALL, "encoding": "none", "spacing": 1000, "velocity_ratio": 0.8}
    data = run_study("migration.perm", params, {"rotate": [True, False]}).data
    assert (data.crosstalk_type2 < 1e-5).all()
    misfit = abs(data.moveout_areal - data.moveout_shots).sel(reflector="dipping", angle=[-30, 30]).mean("angle")
    assert misfit.sel(rotate=True) < SMALL["dz"] / 2 < SMALL["dz"] < misfit.sel(rotate=False)


@pytest.mark.parametrize(
    ("params", "sweep"),
    [
        ({"offsets": 1, "encoding": "annealed", "realizations": 1}, {}),
        ({"encoding": "gold", "depth_code": "sample", "offsets": 4}, {"realizations": [2, 1], "dz": [13.5, 12]}),
    ],
)
def test_odd_grids_are_summarized_and_drawn(run_study, params, sweep):
    fixed = {name: value for name, value in {**TINY, **params}.items() if name not in sweep}
    results = run_study("migration.perm", fixed, sweep, stages=DRAWN)
    assert np.isfinite(results.data.crosstalk_type2).all()
    assert "Moveout was not measured" in results.findings


@pytest.mark.parametrize(
    ("params", "message"),
    [({"dx": 25}, "alias"), ({"frequencies": 16}, "42 or more"), ({"dip": 5}, "apart"), ({"width": 4000}, "surface")],
)
def test_a_scene_that_cannot_be_imaged_is_refused(run_study, params, message):
    with pytest.raises(InputError, match=message):
        run_study("migration.perm", params)

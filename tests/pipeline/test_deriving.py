"""An experiment that derives studies from its chain, as a proof does."""

from dataclasses import replace

import pytest
import xarray as xr

import seisproof
from seisproof.errors import InputError
from seisproof.experiments.declare import DATA, Derived, Experiment, Params, Step, derived_setting, file_setting
from seisproof.pipeline.config import load_config, studies
from seisproof.pipeline.keys import spec
from support.studies import Results, run_config, write_config

MODULE = """
import xarray as xr
import seisproof

def folds(p, cell):
    is_eight = '"fold": 8' in seisproof.open_result(p.twice).attrs["parameters"]
    return xr.Dataset({"fold": ((), float(is_eight), {"units": "1", "long_name": "8"})})
"""


class TwiceParams(Params):
    of: str = file_setting(..., "A study.", takes=DATA)
    twice: str | None = derived_setting("It, at twice the fold.", DATA)


def derive(params, chain):
    [study] = chain.values()
    study["params"]["fold"] = 2 * int(study["params"]["fold"])
    return Derived({"doubled": study}, {"twice": "study:doubled"})


@pytest.fixture
def configure(tmp_path, monkeypatch):
    (tmp_path / "twice_cells.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    twice = Experiment("Twice.", TwiceParams, Step("folds", "twice_cells:folds", uses=("twice",)), derive=derive)
    for module, name in ((spec, "load_experiment"), (studies, "load_declared")):
        real = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda own, real=real: replace(twice) if own == "codes.correlation" else real(own)
        )

    def write(sweep):
        noise = {"experiment": "trim.noise", "params": {"fold": 8, "repeats": 2}}
        proof = {"experiment": "codes.correlation", "params": {"of": "study:noise"}, "sweep": sweep}
        return load_config(write_config(tmp_path / "c.yaml", {"noise": noise, "p": proof}, output=tmp_path / "out"))

    return write


def test_a_sweep_upstream_is_a_dimension_and_its_studies_stay_hidden(configure, tmp_path):
    plan = run_config(configure({"noise.fold": [2, 4]}), ("collect",))
    found = Results(tmp_path / "out" / "p").data["fold"]
    xr.testing.assert_equal(found.drop_attrs(), xr.DataArray([0.0, 1.0], {"noise.fold": [2, 4]}))
    assert plan.shown == ["noise", "p"] and len(plan.studies) == 3  # twice 4 is the user's own study
    assert {path.name for path in (tmp_path / "out").glob("[!.]*")} == {"noise", "p"}
    assert seisproof.open_result(tmp_path / "out/noise/data.nc")["ccc"].size == 1


@pytest.mark.parametrize(("axis", "message"), [("nois.fold", "one of: noise"), ("noise.flod", "Did you mean 'fold'")])
def test_a_wrong_axis_is_named(configure, axis, message):
    with pytest.raises(InputError, match=message):
        configure({axis: [2, 4]})

"""The configs in config/ can be planned, and between them show every experiment."""

import shutil

import numpy as np
import pytest

from seisproof.experiments import experiment_names, load_experiment
from seisproof.pipeline.config.loading import load_config
from seisproof.pipeline.keys.planner import make_plan
from support.projects import ROOT

NAMES = set(experiment_names())
FIELD = {name for name in NAMES if name.endswith(".field")}
SYNTHETIC = {name for name in NAMES if not {"input", "of"} & load_experiment(name).params.model_fields.keys()}


@pytest.mark.parametrize(
    ("name", "shown"),
    [("config", NAMES), ("paper", SYNTHETIC), ("field", FIELD), ("marmousi", {"migration.encoding"})],
)
def test_it_plans(name, shown, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("marmousi.npz", np.full((751, 2301), 2000, np.float32))
    shutil.copy(ROOT / "config" / f"{name}.yaml", "config.yaml")
    plan = make_plan(load_config(tmp_path / "config.yaml")).plan
    assert shown <= {study.spec.experiment for study in plan.studies.values()}
    assert all(study.jobs for study in plan.studies.values())

"""The experiments. `method.name` is the package `experiments/method/name/`, found by its folder."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from seisproof.errors import InputError, suggest

if TYPE_CHECKING:
    from seisproof.experiments.declare import Experiment


def experiment_names() -> list[str]:
    found = Path(__file__).parent.glob("*/*/__init__.py")
    return sorted(f"{path.parent.parent.name}.{path.parent.name}" for path in found)


def load_experiment(name: str) -> Experiment:
    if name not in experiment_names():
        raise InputError(f"there is no experiment '{name}'. {suggest(name, experiment_names())}")
    experiment: Experiment = import_module(f"{__name__}.{name}").EXPERIMENT
    return experiment

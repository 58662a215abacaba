"""What the file parameters of a study name: files, sets of files, examples and other studies."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, TypedDict

from seisproof.errors import InputError, suggest
from seisproof.experiments import load_experiment
from seisproof.experiments.declare import Experiment, field_extra
from seisproof.survey.inputs import existing, find_files, history_path, is_packed, no_file

EXAMPLE, STUDY = "example:", "study:"
Complain = Callable[[str, str, str], None]  # the study, the parameter and the message


class Members(TypedDict):
    """A survey of more than one plain file."""

    label: str
    paths: list[str]
    histories: list[str]
    packed: list[str]
    passed_over: list[str]
    size: int | None


@dataclass(frozen=True)
class StudySpec:
    """A study with its defaults filled in.

    `files` maps each file, as typed, to its absolute path. `sets` maps a list, glob or folder to its members,
    which are in `files` too.
    """

    experiment: str
    params: dict[str, Any]
    sweep: dict[str, list[Any]]
    files: dict[str, str]
    sets: dict[str, Members] = field(default_factory=dict)

    def given(self, name: str) -> list[Any]:
        """The values of a parameter, swept or fixed."""
        return self.sweep.get(name, [self.params.get(name)])

    def chained(self) -> Iterator[tuple[str, str]]:
        """Each parameter that names a study, with that study's name."""
        params = load_experiment(self.experiment).params
        for name in (name for name in params.model_fields if "file" in field_extra(params, name)):
            for value in self.given(name):
                if isinstance(value, str) and value.startswith(STUDY) and value not in self.files:
                    yield name, value.removeprefix(STUDY)


def find_sources(experiment: Experiment, spec: StudySpec, folder: Path) -> Iterator[tuple[str, str]]:
    """Fill in `spec.files` and `spec.sets`, give words their own letter case, and yield (parameter, problem)."""
    for name in experiment.params.model_fields:
        extra = field_extra(experiment.params, name)
        if "file" not in extra:
            continue
        words = [*extra["file"], *(EXAMPLE + example for example in experiment.examples)]
        values = spec.given(name)
        values[:] = [_respelled(value, words) for value in values]
        if name in spec.params:
            spec.params[name] = values[0]
        for typed in (value for value in values if isinstance(value, str) and value not in words):
            try:
                if not typed.startswith(STUDY) or existing(folder / typed):
                    _find(spec, typed, folder, words, extra.get("takes"))
            except InputError as error:
                yield name, str(error).replace("Check the path.", "Relative paths start at the config's folder.")


def _respelled(value: object, words: list[str]) -> object:
    if not isinstance(value, str):
        return value
    if value.lower().startswith(STUDY):
        return STUDY + value[len(STUDY) :].strip()
    return value.lower() if value.lower() in words else value


def _find(spec: StudySpec, typed: str, folder: Path, words: list[str], takes: str | None) -> None:
    tried = folder / os.path.expanduser(typed)  # noqa: PTH111 (never raises)
    found = existing(tried)
    if found and found.is_file():
        found = found.resolve()
        if takes not in ("traces", "stack") or not (is_packed(found) or history_path(found).is_file()):
            spec.files[typed] = str(found)
            return
    elif takes != "traces" or not (found or set(typed) & set("*?[\n")):
        raise InputError(no_file(tried, words))
    files = find_files(typed.split("\n"), folder)
    paths = [path.resolve() for path in files.paths]
    histories = [history for path in paths if (history := history_path(path)).is_file()]
    spec.files.update({os.path.join(".", os.path.relpath(own, folder)): str(own) for own in [*paths, *histories]})  # noqa: PTH118
    spec.sets[typed] = Members(
        label=files.label,
        paths=list(map(str, paths)),
        histories=list(map(str, histories)),
        packed=[str(path) for path in paths if is_packed(path)],
        passed_over=list(files.passed_over),
        size=files.size,
    )


def check_chains(studies: Mapping[str, StudySpec | None], complain: Complain) -> None:
    """A study that is None has had its own complaint."""
    sound = {study: spec for study, spec in studies.items() if spec}
    for study, spec in sound.items():
        for name, upstream in spec.chained():
            takes = field_extra(load_experiment(spec.experiment).params, name).get("takes")
            if takes is None:
                complain(study, name, "cannot come from a study. Name a file.")
            elif upstream not in studies:
                complain(study, name, f"there is no study '{upstream}' in this config. {suggest(upstream, studies)}")
            elif upstream in sound and takes not in load_experiment(sound[upstream].experiment).offers:
                kind = sound[upstream].experiment
                complain(study, name, f"study '{upstream}' is {kind}, which exports no {takes}. Name one that does.")
    try:
        run_order(sound)
    except CycleError as error:
        cycle = error.args[1]
        name = next(name for name, upstream in sound[cycle[1]].chained() if upstream == cycle[0])
        complain(cycle[1], name, f"the studies feed each other: {' -> '.join(cycle)}. Start the chain from a file.")


def run_order(studies: Mapping[str, StudySpec]) -> list[str]:
    """Each study after those that feed it."""
    graph = {study: [upstream for _, upstream in spec.chained()] for study, spec in studies.items()}
    return [study for study in TopologicalSorter(graph).static_order() if study in studies]

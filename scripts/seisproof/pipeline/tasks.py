"""The cache key of every computation in a study."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from seisproof.experiments import load_experiment
from seisproof.experiments.cell import Values, as_values
from seisproof.experiments.declare import Step, field_extra
from seisproof.experiments.field import EXAMPLE_SUFFIX
from seisproof.pipeline.config import EXAMPLE, StudySpec
from seisproof.pipeline.digests import code_digest, digest
from seisproof.pipeline.grids import cell_at, cell_count


def module_of(function: str) -> str:
    return f"seisproof.experiments.{function.partition(':')[0]}"


@dataclass(frozen=True, slots=True)
class Task:
    """One step at one set of values."""

    step: Step
    values: Mapping[str, Any]  # all of the cell's, as in the config
    key: str
    parts: int

    def part_key(self, part: int) -> str:
        return digest(self.key, part, self.parts)

    @property
    def joined(self) -> bool:
        """Whether its result is one entry under `key`, and not a row of parts."""
        return self.step.parts is None or self.step.join is not None

    def entry_keys(self) -> list[str]:
        return [self.key] if self.joined else [self.part_key(part) for part in range(self.parts)]


class StudyTasks:
    """A key holds the values that a step uses, the seed, the content of its files, its code and the keys
    of the steps that it needs. It holds nothing else: no name, path, grid or batch."""

    def __init__(self, spec: StudySpec, seed: int, contents: Mapping[str, str], cache: Path) -> None:
        self.spec, self.seed, self.contents, self.cache = spec, seed, contents, cache
        self.experiment = load_experiment(spec.experiment)
        names = self.experiment.params.model_fields
        self.file_names = [name for name in names if "file" in field_extra(self.experiment.params, name)]
        self._names = {step: self._used(step) for step in self._walk(*self.examples, self.experiment.cells)}
        self._code: dict[Step, str] = {}

    @cached_property
    def examples(self) -> list[Step]:
        """The steps of the example files that the study reads."""
        typed = [value for name in self.file_names for value in self.spec.sweep.get(name, [self.spec.params.get(name)])]
        return [step for name, step in self.experiment.examples.items() if EXAMPLE + name in typed]

    @property
    def steps(self) -> list[Step]:
        """Each after those it needs."""
        return list(self._names)

    @property
    def count(self) -> int:
        return cell_count(self.spec.sweep)

    def values(self, index: int) -> dict[str, Any]:
        return self.spec.params | cell_at(self.spec.sweep, index)

    def cells(self) -> Iterator[Task]:
        return (self.task(self.experiment.cells, self.values(index)) for index in range(self.count))

    def task(self, step: Step, values: Mapping[str, Any]) -> Task:
        own = {name: values[name] for name in self._names[step]}
        for name in self.file_names:
            if own.get(name) in self.spec.files:
                own[name] = {"content": self.contents[self.spec.files[own[name]]]}
            elif example := self.example(own.get(name)):
                own[name] = {"content": example.key}
        needs = [self.task(need, values).key for need in step.needs]
        key = digest(self._step_code(step), self.seed if step.random else None, own, needs)
        return Task(step, values, key, step.parts(self.arguments(step, values)) if step.parts else 1)

    def example(self, value: Any) -> Task | None:
        step = self.experiment.examples.get(value.removeprefix(EXAMPLE)) if str(value).startswith(EXAMPLE) else None
        return self.task(step, {}) if step else None

    def example_path(self, task: Task) -> Path:
        return self.cache / "examples" / f"{task.key}{EXAMPLE_SUFFIX}"

    def arguments(self, step: Step | None, values: Mapping[str, Any]) -> Values:
        """The `p` of a step (of all parameters, for None), with files as paths."""
        arguments = Values({name: as_values(values[name]) for name in (self._names[step] if step else values)})
        for name in self.file_names:
            if arguments.get(name) in self.spec.files:
                arguments[name] = Path(self.spec.files[arguments[name]])
            elif example := self.example(arguments.get(name)):
                arguments[name] = self.example_path(example)
        return arguments

    def stream(self, task: Task) -> str | None:
        """What fixes a task's random numbers. Code and files are left out, so edits compare like with like."""
        arguments = self.arguments(task.step, task.values)
        own = {name: value for name, value in arguments.items() if not isinstance(value, Path)}
        return json.dumps([self.seed, task.step.name, own]) if task.step.random else None

    def _used(self, step: Step) -> list[str]:
        names = self.experiment.params.model_fields if step.uses is None else step.uses
        return sorted(set(names) - set(step.ignores))

    def _walk(self, *steps: Step) -> Iterator[Step]:
        for step in steps:
            yield from self._walk(*step.needs)
            yield step

    def _step_code(self, step: Step) -> str:
        if step not in self._code:
            functions = [step.function, *filter(None, [step.join])]
            modules = ["seisproof.experiments.cell", *map(module_of, functions)]
            self._code[step] = digest(step.name, functions, [code_digest(module) for module in modules])
        return self._code[step]

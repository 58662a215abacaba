"""Getting a task's result: from the cache if it is there and whole, and otherwise by computing it, once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import xarray as xr

from seisproof.errors import InputError
from seisproof.experiments.cell import Cell, Values
from seisproof.experiments.declare import Step
from seisproof.io.files import atomic, write_text
from seisproof.pipeline.keys.digests import digest
from seisproof.pipeline.keys.plan import WHOLE
from seisproof.pipeline.keys.tasks import Link, Task, load_function
from seisproof.pipeline.stages.jobs import JobRun
from seisproof.pipeline.store.cache import Cache
from seisproof.pipeline.store.entries import Entry, pack, unpack
from seisproof.survey.inputs import FileSet


class Parts(Sequence[xr.Dataset]):
    """The parts of a task, each loaded when it is asked for."""

    def __init__(self, computer: Computer, task: Task) -> None:
        self.computer, self.task = computer, task

    def __len__(self) -> int:
        return self.task.parts

    def __getitem__(self, part: Any) -> Any:
        return self.computer.entry(self.task, range(len(self))[part]).dataset()


class Computer:
    """Any job can compute what it finds missing or damaged, so a fault in the cache mends itself."""

    def __init__(self, job: JobRun, study: str) -> None:
        self.job, self.tasks = job, job.plan.tasks(study)
        self.cache = Cache(Path(job.plan.cache))
        self.report: Callable[[float], None] = lambda fraction: None
        self._examples: set[str] = set()
        self._exports: dict[str, Path] = {}
        # Cells of a batch mostly need the same few results.
        self._needed = lru_cache(maxsize=4)(lambda key: self.entry(self._asked[key]).dataset())
        self._asked: dict[str, Task] = {}

    def ensure(self, task: Task, part: int) -> str:
        """Have the entry in the cache, and return its key. A part is not needed once its task is joined."""
        key = task.key if part == WHOLE else task.part_key(part)
        with self.cache.claim(key):
            if not (self.cache.has(key) or self.cache.has(task.key)):
                self._compute(task, part, key)
        return key

    def entry(self, task: Task, part: int = WHOLE) -> Entry:
        key = task.key if part == WHOLE else task.part_key(part)
        content = self.cache.get(key)
        if content is None:
            with self.cache.claim(key):
                content = self.cache.get(key) or memoryview(self._compute(task, part, key))
        return unpack(content)

    def arguments(self, step: Step | None, values: Any) -> Values:
        """The `p` of a step, with its example files written out and other studies' exports found."""
        arguments = self.tasks.arguments(step, values)
        for name in self.tasks.file_names:
            if name in arguments and (example := self.tasks.example(values[name])):
                self.example_file(example)
            elif name in arguments and (link := self.tasks.link(name, values[name])):
                path, own = self.exported(link), arguments[name]
                arguments[name] = replace(own, paths=(path,)) if isinstance(own, FileSet) else path
        return arguments

    def exported(self, link: Link) -> Path:
        """Only the export that the plan foresaw may be read under its key."""
        if link["path"] not in self._exports:
            names = [link["path"] + suffix for suffix in ("", ".sgy", ".su")]
            files = self.job.products.files(link["stage"], link["study"]) or {}
            if not (found := [path for path in files if str(path) in names]):
                raise InputError(f"study '{link['study']}' has not exported {Path(link['path']).name}. Run again.")
            self._exports[link["path"]] = found[0]
        return self._exports[link["path"]]

    def example_file(self, task: Task) -> Path:
        path = self.tasks.example_path(task)
        if task.key not in self._examples:
            content = self.entry(task).arrays["content"].values.tobytes()
            if not path.exists() or path.read_bytes() != content:
                with atomic(path) as temporary:
                    temporary.write_bytes(content)
            self._examples.add(task.key)
        return path

    def cell(self, task: Task, part: int = 0) -> Cell:
        needs = {need.name: self.tasks.task(need, task.values) for need in task.step.needs}

        def need(name: str) -> xr.Dataset:
            self._asked[needs[name].key] = needs[name]
            return self._needed(needs[name].key).copy()

        stream = self.tasks.stream(task)
        return Cell(stream, need, lambda name: Parts(self, needs[name]), part, task.parts, self.report)

    def check_inputs(self) -> None:
        self.job.check_inputs(self.tasks.spec)

    def _checkpoint(self, owner: str, kept: list[str], label: str, make: Callable[[], xr.Dataset]) -> xr.Dataset:
        kept.append(key := f"{owner}.{digest(label)}")  # `clean` knows it by its owner
        if (content := self.cache.get(key)) is None:
            made = pack(make())
            self.check_inputs()
            self.cache.put(key, made)
            content = memoryview(made)
        return unpack(content).dataset()

    def _compute(self, task: Task, part: int, key: str) -> bytes:
        step = task.step
        kept: list[str] = []
        cell = replace(self.cell(task, max(part, 0)), checkpoint=partial(self._checkpoint, key, kept))
        p = self.arguments(step, task.values)
        if part != WHOLE or step.join is None:
            result = load_function(step.function)(p, cell)
        else:
            parts = Parts(self, task) if task.parts > 1 else [load_function(step.function)(p, cell)]
            result = load_function(step.join)(p, cell, parts)
        self.check_inputs()
        content = pack(result)
        self.cache.put(key, content)
        self.job.notes.note_computed(self.job.stage, self.job.name, key)
        for checkpoint in kept:
            self.cache.remove(checkpoint)
        if part == WHOLE and task.parts > 1:
            for joined in range(task.parts):
                self.cache.remove(task.part_key(joined))
        return content


def run_batch(job: JobRun) -> None:
    """The synthesize and run stages. What they make goes to the cache, and their product lists it."""
    batch = job.plan.jobs[job.name]
    computer = Computer(job, batch.study)
    step = next(step for step in computer.tasks.steps if step.name == batch.step)
    job.log(f"{batch.study}: {len(batch.tasks)} task(s) of step {step.name}")
    keys: list[str] = []
    computer.report = lambda fraction: job.progress((len(keys) + fraction) / len(batch.tasks))
    for cell, part in batch.tasks:
        computer.report(0.0)
        keys.append(computer.ensure(computer.tasks.task(step, computer.tasks.values(cell)), part))
    write_text(job.plan.product(job.stage, job.name), "".join(f"{key}\n" for key in keys))

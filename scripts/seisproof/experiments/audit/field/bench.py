"""The gathers of the input, and the step that is to run on them."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING

import numpy as np

from seisproof.audit.steps import STEPS
from seisproof.audit.verdict import LEAST_TRACES, windows_of
from seisproof.errors import InputError, suggest
from seisproof.experiments.audit.commands import CommandStep
from seisproof.experiments.audit.functions import FunctionStep
from seisproof.experiments.cell import Cell
from seisproof.experiments.indexing import open_gathers, open_survey
from seisproof.experiments.usercode import Command, UserFunction
from seisproof.survey.gathers import sorting_key
from seisproof.survey.geometry import Floats
from seisproof.survey.piping import Parcel
from seisproof.survey.survey import Mask

if TYPE_CHECKING:
    from seisproof.experiments.audit.field import AuditParams

Step = Callable[[Floats, float], object]
_MOST_SAMPLES, _WINDOW, _WINDOW_SAMPLES = 20_000_000, 0.2, (32, 200)


class Bench:
    """Use it in a `with` to run the step, which may hold a process."""

    def __init__(self, p: AuditParams, cell: Cell) -> None:
        self.p, self.survey, self.gathers = p, open_survey(p, cell), open_gathers(cell)
        self.key, self._held = p.key or sorting_key(self.survey), ExitStack()
        dt = self.survey.dt
        self.window = p.window or float(np.clip(_WINDOW, _WINDOW_SAMPLES[0] * dt, _WINDOW_SAMPLES[1] * dt))
        try:
            self.windows = windows_of(self.survey.samples, dt, self.window, 2 * p.neighbors + 1)
        except InputError as error:
            raise InputError(f"{self.survey.name}: {error}") from None
        self.time = (self.survey.time[0] + self.survey.dt * self.windows.centers).round(12)
        folds = self.gathers.folds
        if folds.max() < LEAST_TRACES:
            raise InputError(
                f"{self.survey.name}: by '{self.key}' no gather has the {LEAST_TRACES} traces that an audit needs. Set "
                "`key` to the word that makes gathers, such as fldr; `key: ns` takes a stacked section as one."
            )
        if folds.max() * self.survey.samples > _MOST_SAMPLES:
            fullest = self.gathers.describe(self.key, int(folds.argmax()))
            raise InputError(
                f"{self.survey.name}: {fullest} has {folds.max():,} traces, "
                f"and the limit is {_MOST_SAMPLES // self.survey.samples:,}. Set `key` to a word that splits it."
            )

    def __enter__(self) -> Bench:
        step, options, limit = self.p.step, dict(self.p.options), self.p.time_limit
        self._step: CommandStep | Step
        if isinstance(step, Command):
            self._step = CommandStep(step, options, limit)
        elif isinstance(step, UserFunction):
            self._step = self._held.enter_context(closing(FunctionStep(step, options, limit)))
        else:
            self._step = _shipped(step, options)
        return self

    def __exit__(self, *error: object) -> None:
        self._held.close()

    def gather(self, number: int) -> tuple[Floats, Mask]:
        """Its traces, and which of them hold NaN or infinity. Those count as dead."""
        traces = self.survey.read(self.gathers.traces(number))
        spoiled = np.asarray(~np.isfinite(traces).all(axis=1))
        traces[spoiled] = 0
        return traces, spoiled

    def pictured(self) -> int | None:
        """The gather to draw: of those that can be audited the fullest, and of those the nearest to the middle."""
        away = np.abs(np.arange(len(self.gathers)) - len(self.gathers) // 2)
        order = np.lexsort((away, -self.gathers.folds)).tolist()
        return next((number for number in order if auditable(self.gather(number)[0])), None)

    @contextmanager
    def step_on(self, number: int) -> Iterator[Step]:
        """The step for one gather. A failure inside the `with` names both."""
        step = self._step
        try:
            if isinstance(step, CommandStep):
                command, parcel = step, Parcel(self.survey, self.gathers.traces(number), self.p.exchange)
                yield lambda traces, dt: command(parcel, traces)
            else:
                yield step
        except InputError as error:
            where = self.gathers.describe(self.key, number)
            raise InputError(f"`{self.p.step}` on {where} of {self.survey.name}: {error}") from None


def auditable(traces: Floats) -> bool:
    return bool(traces.any(axis=1).sum() >= LEAST_TRACES)


def _shipped(name: str, options: Mapping[str, object]) -> Step:
    known = list(inspect.signature(STEPS[name]).parameters)[2:]
    for option in (option for option in options if option not in known):
        raise InputError(f"the step `{name}` has no option '{option}'. {suggest(option, known)}")
    return lambda traces, dt: STEPS[name](traces, dt, **options)

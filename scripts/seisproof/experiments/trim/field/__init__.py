"""trim.field: trim statics on a file of gathers, with a verdict on each."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator

from seisproof.experiments.declare import Experiment, Step, file_setting, setting
from seisproof.experiments.field import GATHERS, INDEX, FieldParams, HeaderWord, file_parts, megabytes
from seisproof.experiments.trim import SOURCE


def _velocity_function(pairs: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if not pairs:
        raise ValueError("needs at least one [time, velocity] pair.")
    for time, velocity in pairs:
        if not 0 <= time <= 60:
            raise ValueError(f"{time:g} is not a time in seconds. Each pair is [time in s, velocity in m/s].")
        if not 50 <= velocity <= 30_000:
            raise ValueError(f"{velocity:g} is not a velocity in m/s. Each pair is [time in s, velocity in m/s].")
    if any(later[0] <= earlier[0] for earlier, later in pairwise(pairs)):
        raise ValueError("the times must increase. Sort the pairs, and give each time once.")
    return pairs


class TrimParams(FieldParams):
    key: HeaderWord = setting("cdp", "1", "The header word that groups traces into gathers.")
    start: float | None = setting(None, "s", "Start of the correlation window; by default the record's.", le=100)
    window: float | None = setting(None, "s", "Its length; by default to the end of the record.", gt=0, le=100)
    max_shift: float = setting(0.02, "s", "Largest shift allowed.", gt=0, lt=1)
    pilot: str = file_setting(
        "own",
        "The stack of the gather's other traces, that of the gathers beside it, or a stack file.",
        ("own", "neighbors"),
    )
    neighbors: int = setting(2, "1", "Gathers on each side that make a `neighbors` pilot.", ge=1, le=50)
    iterations: int = setting(
        10, "1", "Most passes of picking and restacking. A file's pilot needs just one.", ge=1, le=200
    )
    nmo: Annotated[list[tuple[float, float]], AfterValidator(_velocity_function)] | None = setting(
        None, "1", "NMO to apply first, as [[time in s, velocity in m/s], ...]. The output keeps it."
    )
    stretch_mute: float = setting(0.5, "1", "Largest NMO stretch that is kept; 0.5 is 50%.", gt=0, le=10)
    significance: float = setting(0.01, "1", "Largest p-value of a gather called signal.", ge=0.001, le=0.5)
    apply: Literal["signal", "all", "none"] = setting("signal", "1", "Which gathers are shifted in the exported file.")


def _parts(p: Any) -> int:
    return file_parts(p.input, 50)


def _seconds(p: Any) -> float:
    return 1 + 0.15 * megabytes(p.input)


EXPERIMENT = Experiment(
    title="Trim statics on your gathers, with a verdict on each and a corrected file.",
    params=TrimParams,
    cells=Step(
        "statics",
        "trim.field.cells:trim_part",
        ignores=("apply",),
        needs=(INDEX, GATHERS),
        parts=_parts,
        join="trim.field.cells:join_parts",
        seconds=_seconds,
        memory_mb=lambda p: 200 + 0.1 * megabytes(p.input),
    ),
    summarize="trim.field.summary:summarize",
    plot="trim.field.figures:plot",
    export="trim.field.export:export",
    source=SOURCE,
    examples={"line": Step("line", "trim.field.example:line", uses=())},
    starter_sweep={"max_shift": [0.008, 0.016, 0.032]},
    starter="trim.field.example:starter",
)

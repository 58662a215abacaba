"""audit.field: any step from traces to traces, judged by traces that it never saw."""

from typing import TYPE_CHECKING, Literal

from seisproof.experiments.declare import Experiment, Step, code_setting, depends_setting, setting
from seisproof.experiments.field import GATHERS, INDEX, FieldParams, GatherKey, file_parts, megabytes
from seisproof.experiments.usercode import Command, UserFunction

SHIPPED = ("mix", "fk", "fxdecon", "rank")

if TYPE_CHECKING:
    Code = str | UserFunction | Command
else:
    Code = str | list[str]


class AuditParams(FieldParams):
    key: GatherKey | None = setting(
        None, "1", "The header word, or a list of them, that makes gathers; by default the one that sorts the file."
    )
    step: Code = code_setting(
        "mix", "A shipped step, a function as `file.py:name`, or a command as a list of arguments.", SHIPPED
    )
    options: dict[str, bool | int | float | str] = setting(
        {}, "1", "The function's keyword arguments, or the command's `{name}`s. Sweep as `options.name`.", seeds=False
    )
    depends: list[str] | None = depends_setting()
    window: float | None = setting(
        None,
        "s",
        "Length of the windows, about five periods; by default 0.2, kept between 32 and 200 samples.",
        gt=0,
        le=100,
    )
    neighbors: int = setting(4, "1", "Traces on each side that a window takes in.", seeds=False, ge=0, le=100)
    significance: float = setting(
        0.04, "1", "Share of windows of independent noise that may be supported.", seeds=False, ge=1e-4, le=0.5
    )
    hide: Literal["neighbors", "zeros"] = setting(
        "neighbors",
        "1",
        "What replaces a hidden trace: its neighbors' mean, or zeros for an interpolator.",
        seeds=False,
    )
    exchange: Literal["su", "su_big", "segy"] = setting(
        "su", "1", "What a command reads and writes: SU in native or big-endian byte order, or SEG-Y.", seeds=False
    )
    time_limit: float = setting(
        60, "s", "Longest run of your function or command on one gather.", seeds=False, gt=0, le=1e6
    )


def _parts(p: AuditParams) -> int:
    return file_parts(p.input, 10)


def _seconds(p: AuditParams) -> float:
    return 1 + 2 * megabytes(p.input)


EXPERIMENT = Experiment(
    title="Audit any processing step: what it made up, what it removed, and its best setting.",
    params=AuditParams,
    cells=Step(
        "audit",
        "audit.field.cells:audit_part",
        needs=(INDEX, GATHERS),
        parts=_parts,
        join="audit.field.cells:join_parts",
        seconds=_seconds,
        memory_mb=lambda p: 500 + 0.2 * megabytes(p.input),
    ),
    summarize="audit.field.summary:summarize",
    plot="audit.field.figures:plot",
    export="audit.field.export:export",
    examples={"shots": Step("shots", "audit.field.example:shots", uses=())},
    starter_sweep={"step": ["mix", "fk", "fxdecon"]},
    offers={"traces": "traces"},
)

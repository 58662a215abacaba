"""audit.field: any step from traces to traces, judged by traces that it never saw."""

from typing import Literal

from seisproof.experiments.declare import Experiment, Step, setting
from seisproof.experiments.field import GATHERS, INDEX, file_parts, megabytes
from seisproof.experiments.steps import StepParams


class AuditParams(StepParams):
    window: float | None = setting(
        None,
        "s",
        "Length of the windows, about five periods; by default 0.2, kept between 32 and 200 samples.",
        gt=0,
        le=100,
    )
    neighbors: int = setting(4, "1", "Traces on each side that a window takes in.", seeds=False, ge=0, le=100)
    significance: float = setting(
        0.04,
        "1",
        "Share of windows of independent noise that may be supported, or marked as changed.",
        seeds=False,
        ge=1e-4,
        le=0.5,
    )
    hide: Literal["neighbors", "zeros"] = setting(
        "neighbors",
        "1",
        "What replaces a hidden trace: its neighbors' mean, or zeros in gaps like the real ones, for an interpolator.",
        seeds=False,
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

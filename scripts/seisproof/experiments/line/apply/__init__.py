"""line.apply: any step in the chain, run once on each gather."""

from seisproof.experiments.declare import Experiment, Step, file_setting, setting
from seisproof.experiments.field import GATHERS, INDEX, Moveout, file_parts, megabytes
from seisproof.experiments.line import LAND
from seisproof.experiments.steps import StepParams

_PART = 60  # megabytes of input in one job


class ApplyParams(StepParams):
    nmo: Moveout | None = file_setting(
        None,
        "Velocities that flatten the gathers for the step, and are taken out again: [time, velocity] pairs, a table "
        "or `study:NAME`.",
        takes="velocity",
    )
    stretch_mute: float = setting(
        1.0, "1", "With `nmo`, the step leaves alone what is stretched by more than this; 1 is 100%.", gt=0, le=10
    )


APPLIED = Step(
    "applied",
    "line.apply.cells:apply_part",
    needs=(INDEX, GATHERS),
    random=False,
    parts=lambda p: file_parts(p.input, _PART),
    seconds=lambda p: 1 + 0.5 * megabytes(p.input),
    memory_mb=lambda p: 300 + 4 * min(megabytes(p.input), _PART) + 0.1 * megabytes(p.input),
)
EXPERIMENT = Experiment(
    title="Any step run on each gather, as a link in a chain: a shipped one, your function or a command.",
    params=ApplyParams,
    cells=Step(
        "changes",
        "line.apply.cells:measure",
        needs=(INDEX, GATHERS, APPLIED),
        random=False,
        memory_mb=lambda p: 400 + 0.1 * megabytes(p.input),
    ),
    summarize="line.apply.summary:summarize",
    plot="line.apply.figures:plot",
    export="line.apply.export:export",
    examples=LAND,
    offers={"traces": "traces"},
)

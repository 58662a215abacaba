"""proof.halves: which parts of a stack or a depth image are real, from its chain run apart on two halves."""

from typing import TYPE_CHECKING

from pydantic import Field

from seisproof.experiments.declare import DATA, Experiment, Params, Step, derived_setting, file_setting, setting
from seisproof.experiments.field import megabytes
from seisproof.experiments.proof.halves.chains import derive

if TYPE_CHECKING:
    from seisproof.experiments.field import SurveyInput as Export
else:
    Export = str

_IMAGE_MEGABYTES = 10  # 2,500 traces of 1,000 depths


class HalvesParams(Params):
    of: str = file_setting(
        ...,
        "`study:NAME`: a study of line.statics, trim.field or migration.field, with all that leads to it.",
        takes=DATA,
    )
    significance: float = setting(0.01, "1", "Largest share of the windows of noise that are proved.", ge=1e-4, le=0.1)

    stack: Export | None = derived_setting("The stack of all the traces.", "stack")
    stacking: str | None = Field(None, description="How it is made.", json_schema_extra={"units": "1", "derived": True})
    traces_1: Export | None = derived_setting("The first half, ready to stack.", "traces")
    traces_2: Export | None = derived_setting("The second.", "traces")
    nmo_1: Export | None = derived_setting("The velocities that the first still needs.", "velocity")
    nmo_2: Export | None = derived_setting("Those of the second.", "velocity")
    control_traces_1: Export | None = derived_setting("What the chain makes of noise for the first.", "traces")
    control_traces_2: Export | None = derived_setting("And for the second.", "traces")

    image: Export | None = derived_setting("The image of all the traces.", "gathers")
    near_1: Export | None = derived_setting("That of the near offsets of the first half.", "gathers")
    near_2: Export | None = derived_setting("Of the second.", "gathers")
    far_1: Export | None = derived_setting("That of the far offsets of the first half.", "gathers")
    far_2: Export | None = derived_setting("Of the second.", "gathers")
    control_image_1: Export | None = derived_setting("What the chain makes of noise for the first.", "gathers")
    control_image_2: Export | None = derived_setting("And for the second.", "gathers")


def _megabytes(p: HalvesParams) -> float:
    """Of one section. That of an image is not known before it is made."""
    return megabytes(p.stack) if p.stack else _IMAGE_MEGABYTES


def _seconds(p: HalvesParams) -> float:
    traces = (p.traces_1, p.traces_2, p.control_traces_1, p.control_traces_2)
    return 1 + 2 * _megabytes(p) + 0.03 * sum(megabytes(export) for export in traces if export)


EXPERIMENT = Experiment(
    title="Which parts of a stack or a depth image are real: its chain, run apart on two halves of the data.",
    params=HalvesParams,
    cells=Step(
        "proof",
        "proof.halves.cells:prove_cell",
        ignores=("of",),
        random=False,
        seconds=_seconds,
        memory_mb=lambda p: 400 + 80 * _megabytes(p),
    ),
    summarize="proof.halves.summary:summarize",
    plot="proof.halves.figures:plot",
    export="proof.halves.export:export",
    exports=("proved", "weighted", "section"),
    derive=derive,
)

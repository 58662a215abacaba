"""A land line from raw shots to a stack. `CHAIN` is what `seisproof init line` prints."""

from __future__ import annotations

from typing import TYPE_CHECKING

from seisproof.experiments.declare import Step

if TYPE_CHECKING:
    from seisproof.survey.survey import Survey

Chain = dict[str, tuple[str, dict[str, object]]]
CHAIN: Chain = {
    "breaks": ("line.refraction", {}),
    "shots": ("line.prepare", {"input": "study:breaks"}),
    "speeds": ("line.velocity", {"input": "study:shots"}),
    "statics": ("line.statics", {"input": "study:shots", "nmo": "study:speeds"}),
    "proof": ("proof.halves", {"of": "study:statics"}),
}
LAND = {"land": Step("land", "line.example:land", uses=())}


def chain_for(survey: Survey) -> Chain:
    """At sea there is no weathering, and the chain starts with `line.prepare`."""
    from seisproof.survey.noticing import is_marine

    if not is_marine(survey):
        return CHAIN
    return {name: study for name, study in CHAIN.items() if name != "breaks"} | {"shots": ("line.prepare", {})}

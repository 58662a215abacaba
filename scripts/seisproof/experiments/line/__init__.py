"""A land line from raw shots to a stack. `CHAIN` is what `seisproof init line` prints."""

from seisproof.experiments.declare import Step

CHAIN = {
    "shots": ("line.prepare", {}),
    "speeds": ("line.velocity", {"input": "study:shots"}),
    "statics": ("line.statics", {"input": "study:shots", "nmo": "study:speeds"}),
}
LAND = {"land": Step("land", "line.example:land", uses=())}

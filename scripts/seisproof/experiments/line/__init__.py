"""A land line from raw shots to a stack. `CHAIN` is what `seisproof init line` prints."""

from seisproof.experiments.declare import Step

CHAIN = {
    "shots": ("line.prepare", {}),
    "speeds": ("line.velocity", {"input": "study:shots"}),
}
LAND = {"land": Step("land", "line.example:land", uses=())}

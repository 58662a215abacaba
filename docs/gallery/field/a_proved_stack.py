"""
From shots to a proved stack
============================

Four studies in a chain. `proof.halves` runs the first three again on each half of the shots, and keeps what both
halves hold. See :doc:`/line`.
"""

import matplotlib.pyplot as plt

import seisproof

studies = {
    "shots": {"experiment": "line.prepare", "params": {"input": "example:land"}},
    "speeds": {"experiment": "line.velocity", "params": {"input": "study:shots"}},
    "statics": {"experiment": "line.statics", "params": {"input": "study:shots", "nmo": "study:speeds"}},
    "proof": {"experiment": "proof.halves", "params": {"of": "study:statics"}},
}
proof = seisproof.run({"studies": studies})["proof"]

proof["stack"].plot(x="cdp", yincrease=False, cmap="gray_r", center=0, robust=True, figsize=(8, 5))
proof["proved"].astype(float).plot.contourf(
    x="cdp", yincrease=False, levels=[-1, 0.5, 2], colors=[(1, 0.65, 0, 0.4), (0, 0, 0, 0)], add_colorbar=False
)
plt.title("The stack, shaded where it is not proved")
plt.show()

"""
Did my denoiser make it up?
===========================

`audit.field` tests a step on traces that it never saw, and exports its best setting. See :doc:`/audit`.
"""

import matplotlib.pyplot as plt

import seisproof

study = {
    "experiment": "audit.field",
    "params": {"input": "example:shots", "step": "mix"},  # or "filters.py:mine"
    "sweep": {"options.width": [3, 5, 9]},
}
data = seisproof.run({"studies": {"denoise": study}})["denoise"]

data["held_out_error"].plot(marker="o")
plt.xlabel("Traces in the mix")
plt.ylabel("Error on held-out traces / their energy")
plt.show()

"""
Is my depth velocity right?
===========================

`migration.velocity` updates a model until the gathers are flat. Here it starts 8% slow. See :doc:`/velocity_analysis`.
"""

import matplotlib.pyplot as plt

import seisproof

params = {"input": "example:shots", "image_dx": 25, "peak_frequency": 12, "frequency_max": 26, "references": 2}
params |= {"velocity_scale": 0.92, "velocity_smoothing": 50, "offsets": 17, "iterations": 3}
data = seisproof.run({"studies": {"update": {"experiment": "migration.velocity", "params": params}}})["update"]

change = 100 * (data["velocity_model"] / data["start_model"] - 1)
change.plot(x="x", yincrease=False, center=0, figsize=(8, 4), cbar_kwargs={"label": "Change of velocity (%)"})
plt.show()

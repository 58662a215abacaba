"""
Run a step of my own in a chain
===============================

`line.apply` runs a step on each gather, and later studies read its traces as `study:mixed`. The step is a shipped one,
as here, a function such as `filters.py:mine`, or a command.
"""

import matplotlib.pyplot as plt

import seisproof

params = {"input": "example:land", "key": "fldr", "step": "mix", "options": {"width": 3}}
seisproof.run({"studies": {"mixed": {"experiment": "line.apply", "params": params}}})

figure, panels = plt.subplots(1, 2, sharey=True, figsize=(9, 5), layout="constrained")
for axes, file in zip(panels, ("example_land.sgy", "traces.sgy"), strict=True):
    traces = seisproof.read(f"results/mixed/{file}")
    shot = traces.isel(trace=traces["fldr"] == 10)
    shot.plot(ax=axes, x="trace", yincrease=False, cmap="gray_r", center=0, robust=True)
    axes.set_title(file)
plt.show()

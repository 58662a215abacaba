"""
Where are the first breaks?
===========================

`line.refraction` picks the first breaks of raw shots, and turns them into statics from the weathering to a datum.
"""

import matplotlib.pyplot as plt

import seisproof

study = {"experiment": "line.refraction", "params": {"input": "example:land"}}
data = seisproof.run({"studies": {"breaks": study}})["breaks"]

traces = seisproof.read("results/breaks/example_land.sgy")
in_shot = (traces["fldr"] == 10).values
shot = traces[in_shot].sel(time=slice(0, 0.7))
shot.plot(x="trace", yincrease=False, cmap="gray_r", center=0, robust=True)
plt.plot(shot["trace"], data["first_break"][in_shot], "r_", markersize=8)
plt.title("Shot 10 and its picks")
plt.show()

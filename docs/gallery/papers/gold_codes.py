"""
Gold codes for phase encoding
=============================

After Guerra and Biondi. Shots that are migrated together disturb each other as much as their codes correlate. Two
Gold codes correlate in three values only, while two random codes now and then go higher.
"""

import matplotlib.pyplot as plt
import numpy as np

from seisproof.codes import correlate, gold

family = gold(7)  # 129 codes of 127 chips
random = np.random.default_rng(1).choice([-1, 1], (2, family.shape[1]))

figure, panels = plt.subplots(2, sharex=True, sharey=True, figsize=(7, 4.5), layout="constrained")
for axes, name, pair in zip(panels, ("Gold", "random"), (family[2:4], random), strict=True):
    axes.plot(correlate(*pair), ".-", linewidth=0.5)
    axes.set(title=f"Two {name} codes", ylabel="Crosscorrelation")
panels[1].set(xlabel="Lag (chips)")
plt.show()

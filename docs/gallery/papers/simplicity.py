"""
Two mixed channels, told apart by simplicity
============================================

After Gonzalez-Serrano. Each of two channels leaks into the other. Of all their weighted sums, the two that are
simplest are the pure signals.
"""

import matplotlib.pyplot as plt
import numpy as np

from seisproof.purify import separate
from seisproof.signals import ricker

time = 0.002 * np.arange(500)
near = ricker(time - 0.15, 30) - 0.7 * ricker(time - 0.6, 30)
far = 0.8 * ricker(time - 0.35, 20) + ricker(time - 0.8, 20)
noise = 0.005 * np.random.default_rng(1).standard_normal((2, len(time)))
x, y = np.array([near + 0.3 * far, far + 0.2 * near]) + noise
crossfeed = separate(x, y, measure="envelope")
print(f"Put in: 0.3 and 0.2. Found: {crossfeed.forward:.3f} and {crossfeed.back:.3f}.")

figure, panels = plt.subplots(1, 2, sharey=True, figsize=(7, 4.5), layout="constrained")
for axes, name, mixed, pure in zip(panels, "xy", (x, y), crossfeed.pure(x, y), strict=True):
    axes.plot(mixed, time, color="tab:orange", label="as recorded")
    axes.plot(pure, time, "k", label="purified")
    axes.set(title=f"Channel {name}", xlabel="Amplitude")
panels[0].set(ylabel="Time (s)", ylim=(time[-1], 0))
panels[0].legend()
plt.show()

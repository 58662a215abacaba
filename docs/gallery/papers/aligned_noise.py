"""
Trim statics shape noise into the pilot
=======================================

After Ursenbach and Bancroft. Each trace of pure noise is shifted to match a pilot as well as it can. The stack then
looks like the pilot, and more so as larger shifts are allowed.
"""

import matplotlib.pyplot as plt
import numpy as np

from seisproof.signals import band_noise, shift_traces
from seisproof.trim import pick_shifts

dt, fold, window = 0.002, 50, 250  # s, traces, samples
rng = np.random.default_rng(1)
pilot = band_noise(rng, (window,), dt, band=(10, 50))
time = dt * np.arange(window)

figure, panels = plt.subplots(1, 3, sharey=True, figsize=(8, 4.5), layout="constrained")
for axes, max_lag in zip(panels, (1, 5, 100), strict=True):
    noise = band_noise(rng, (fold, window + 2 * max_lag), dt, band=(10, 50))
    shifts = pick_shifts(noise, pilot, max_lag)
    stack = shift_traces(noise, shifts)[:, max_lag:-max_lag].mean(axis=0)
    axes.plot(pilot, time, color="0.7", label="pilot")
    axes.plot(stack / stack.std(), time, "k", label="stack of noise")
    correlation = np.corrcoef(pilot, stack)[0, 1]
    axes.set(title=f"Up to {1000 * dt * max_lag:g} ms: r = {correlation:.2f}", xlabel="Amplitude / rms")
panels[0].set(ylabel="Time (s)", ylim=(time[-1], 0))
figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=2)
plt.show()

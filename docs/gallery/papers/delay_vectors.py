"""
A wavelet in noise, by L-DVV
============================

After Yu, Li, Cheng and Lin. Delay vector variance says how well a series predicts its next sample. Set against that
of a straight line, a smooth wavelet stays near the bisector and white noise does not. L-QDV is that distance.
"""

import matplotlib.pyplot as plt
import numpy as np

from seisproof.dvv import ldvv_scatter, lqdv
from seisproof.signals import ricker

wavelet = ricker(0.001 * np.arange(-100, 100), peak_frequency=10)
noise = wavelet.std() * np.random.default_rng(1).standard_normal(len(wavelet))

figure, axes = plt.subplots(figsize=(6, 5), layout="constrained")
axes.plot([0, 1], [0, 1], "k--", label="bisector")
for name, series in {"wavelet": wavelet, "wavelet in noise, 0 dB": wavelet + noise, "noise": noise}.items():
    axes.plot(*ldvv_scatter(series, dimension=6), ".-", label=f"{name}: L-QDV {lqdv(series, dimension=6):.2f}")
axes.set(xlabel="Target variance of a straight line", ylabel="Target variance of the series")
axes.legend()
plt.show()

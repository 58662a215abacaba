"""
Amplitudes from signs alone
===========================

After Houston, Glass and Dymnikov. Noise makes the sign of a sample flicker, and how often it is positive tells the
amplitude under the noise.
"""

import matplotlib.pyplot as plt
import numpy as np

from seisproof.signbit import Gaussian, damped_sinc, recover

fold, noise = 400, Gaussian(scale=1.0)
x = np.linspace(-30, 30, 121)
signal = damped_sinc(x)
signs = np.sign(signal + noise.draw(np.random.default_rng(1), (fold, len(x))))
found = recover(signs.mean(axis=0), fold, noise)

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
axes.fill_between(x, found.low, found.high, alpha=0.3, label="95% interval")
axes.plot(x, found.amplitude, label=f"from {fold} signs")
axes.plot(x, signal, "k--", label="signal")
axes.set(xlabel="x", ylabel="Amplitude / rms of the noise")
axes.legend()
plt.show()

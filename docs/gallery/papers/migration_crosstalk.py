"""
The crosstalk of shots that are migrated together
=================================================

After Guerra and Biondi. Eight shots are summed and migrated as one, at an eighth of the cost. With no code their
crosstalk makes false reflectors. A random phase for each shot and frequency scatters it into noise.
"""

import matplotlib.pyplot as plt
import numpy as np

from seisproof.codes import phase_codes
from seisproof.migration import Medium, born, migrate, offset_lags, reflectivity, source_spectrum, spread
from seisproof.signals import faulted_model

spacing, shots, hertz = 20, 8, np.linspace(3, 25, 60)
velocity = faulted_model(dx=spacing, dz=spacing)
depth, width = velocity.shape
medium = Medium.of(velocity, dx=spacing, dz=spacing, references=4)
points = spread(np.linspace(20, width - 20, shots), width).toarray()
sources = source_spectrum(hertz, 10, (2, 26))[:, None] * points[:, None]  # (shot, frequency, x)
data = born(medium, hertz, sources, reflectivity(velocity))

codes = phase_codes("random", shots, len(hertz), realizations=1, rng=np.random.default_rng(1))[0, :, :, None]
records = {
    "One by one": (sources, data),
    "Together, with no code": [side.sum(axis=0, keepdims=True) for side in (sources, data)],
    "Together, with random phases": [(codes * side).sum(axis=0, keepdims=True) for side in (sources, data)],
}
images = {title: migrate(medium, hertz, *pair, offset_lags(1))[:, :, 0] for title, pair in records.items()}

figure, panels = plt.subplots(3, sharex=True, figsize=(7, 7), layout="constrained")
clip, extent = np.percentile(np.abs(images["One by one"]), 99), (0, spacing * width, spacing * depth, 0)
for axes, (title, image) in zip(panels, images.items(), strict=True):
    shown = axes.imshow(image, cmap="gray_r", vmin=-clip, vmax=clip, extent=extent, aspect="auto")
    axes.set(title=title, ylabel="Depth (m)")
panels[-1].set(xlabel="x (m)")
figure.colorbar(shown, ax=panels, label="Amplitude")
plt.show()

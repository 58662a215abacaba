"""
What is the depth image?
========================

`migration.field` migrates shots by PSPI. Your own shots also need a `velocity` model. See :doc:`/migration`.
"""

import matplotlib.pyplot as plt

import seisproof

params = {"input": "example:shots", "image_dx": 25, "peak_frequency": 12, "frequency_max": 26}
data = seisproof.run({"studies": {"image": {"experiment": "migration.field", "params": params}}})["image"]

data["image"].plot(x="x", yincrease=False, cmap="gray_r", center=0, robust=True, figsize=(8, 4))
plt.show()

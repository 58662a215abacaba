"""
How large is a signal kept as signs?
====================================

`signbit.field` turns repeated records of one bit a sample into amplitudes. See :doc:`/signbit`.
"""

import matplotlib.pyplot as plt

import seisproof

params = {"input": "example:bits", "key": "tracf", "noise": "gaussian", "noise_scale": 2.0}
seisproof.run({"studies": {"bits": {"experiment": "signbit.field", "params": params}}})

amplitudes = seisproof.read("results/bits/traces.sgy")
amplitudes.plot(x="trace", yincrease=False, cmap="gray_r", center=0, robust=True)
plt.show()

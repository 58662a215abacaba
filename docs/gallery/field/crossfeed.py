"""
Does a channel leak?
====================

`purify.field` measures how much of a source channel is in a victim, and takes it out. See :doc:`/purify`.
"""

import matplotlib.pyplot as plt

import seisproof

params = {"input": "example:shots", "pairs": [[24, 1]]}  # [victim, source]
seisproof.run({"studies": {"leaks": {"experiment": "purify.field", "params": params}}})

for name, file in {"as recorded": "example_crossfed.sgy", "purified": "traces.sgy"}.items():
    seisproof.read(f"results/leaks/{file}").sel(trace=24).plot(y="time", yincrease=False, label=name)
plt.title("Channel 24 of the first shot")
plt.legend()
plt.show()

"""
Are my trim statics real?
=========================

`trim.field` aligns each CMP gather, and tests the shifts on samples that they never saw. See :doc:`/trim`.
"""

import matplotlib.pyplot as plt

import seisproof

params = {"input": "example:line", "start": 0.3, "window": 0.8, "max_shift": 0.016}
data = seisproof.run({"studies": {"trim": {"experiment": "trim.field", "params": params}}})["trim"]
print(data["verdict"].to_series().value_counts())

stack = seisproof.read("results/trim/stack.sgy")
stack.plot(x="trace", yincrease=False, cmap="gray_r", center=0, robust=True)
plt.show()

"""
Where do my shots hold signal?
==============================

`dvv.field` tests each window of a shot record, at a chosen rate of false alarms. See :doc:`/dvv`.
"""

import matplotlib.pyplot as plt

import seisproof

params = {"input": "example:shot", "false_alarm": 0.05}
data = seisproof.run({"studies": {"shot": {"experiment": "dvv.field", "params": params}}})["shot"]

shot = seisproof.read("results/shot/example_shot.sgy")
shot.plot(x="trace", yincrease=False, cmap="gray_r", center=0, robust=True)
data["signal"].astype(float).plot.contour(x="trace", yincrease=False, levels=[0.5], colors="tab:orange")
plt.title("The windows that hold signal")
plt.show()

"""Now `seisproof.report.drawing`."""

from seisproof._released.stages import publishing
from seisproof.report.drawing import *
from seisproof.report.drawing import plot as _plot

plot = publishing(_plot)

"""Now `seisproof.signals.splits`."""

from seisproof.signals.splits import *

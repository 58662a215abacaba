"""Now `seisproof.signals.moveout`."""

from seisproof.signals.moveout import *

"""Now `seisproof.signals.spectra` and `seisproof.signals.hum`."""

from seisproof.signals.hum import *
from seisproof.signals.spectra import *

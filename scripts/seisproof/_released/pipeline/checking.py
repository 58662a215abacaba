"""Now `seisproof.pipeline.config.checking`."""

from seisproof.pipeline.config.checking import *

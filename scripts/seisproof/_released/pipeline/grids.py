"""Now `seisproof.pipeline.keys.grids`."""

from seisproof.pipeline.keys.grids import *

"""Now `seisproof.pipeline.launch.options`."""

from seisproof.pipeline.launch.options import *

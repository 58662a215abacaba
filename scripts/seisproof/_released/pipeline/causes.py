"""Now `seisproof.pipeline.launch.causes`."""

from seisproof.pipeline.launch.causes import *

"""Now `seisproof.pipeline.launch.scripting`."""

from seisproof.pipeline.launch.scripting import *

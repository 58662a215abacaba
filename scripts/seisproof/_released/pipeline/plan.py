"""Now `seisproof.pipeline.keys.plan`."""

from seisproof.pipeline.keys.plan import *

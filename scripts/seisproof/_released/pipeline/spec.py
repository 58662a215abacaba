"""Now `seisproof.pipeline.keys.spec`."""

from seisproof.pipeline.keys.spec import *

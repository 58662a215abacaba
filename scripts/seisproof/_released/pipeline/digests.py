"""Now `seisproof.pipeline.keys.digests`."""

from seisproof.pipeline.keys.digests import *

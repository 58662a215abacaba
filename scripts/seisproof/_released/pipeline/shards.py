"""Now `seisproof.pipeline.keys.batches`."""

from seisproof.pipeline.keys.batches import *

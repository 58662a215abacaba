"""Now `seisproof.pipeline.store.cache`."""

from seisproof.pipeline.store.cache import *

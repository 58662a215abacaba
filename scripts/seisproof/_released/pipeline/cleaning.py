"""Now `seisproof.pipeline.store.cleaning`."""

from seisproof.pipeline.store.cleaning import *

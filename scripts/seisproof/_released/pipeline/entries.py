"""Now `seisproof.pipeline.store.entries`."""

from seisproof.pipeline.store.entries import *

"""Now `seisproof.pipeline.store.locks`."""

from seisproof.pipeline.store.locks import *

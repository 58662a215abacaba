"""Now `seisproof.pipeline.store.receipts`."""

from seisproof.pipeline.store.notes import OUT_OF_MEMORY as OUT_OF_MEMORY
from seisproof.pipeline.store.receipts import *

"""Now `seisproof.pipeline.config.sources`."""

from seisproof.pipeline.config.sources import *

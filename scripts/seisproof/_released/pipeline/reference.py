"""Now `seisproof.pipeline.config.reference`."""

from seisproof.pipeline.config.reference import *

"""Now `seisproof.pipeline.config.starting`."""

from seisproof.pipeline.config.starting import *

"""Now `seisproof.pipeline.config.studies`."""

from seisproof.pipeline.config.studies import *

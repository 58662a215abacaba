"""Now `seisproof.pipeline.stages.computing`."""

from seisproof.pipeline.stages.computing import *

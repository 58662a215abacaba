"""Now `seisproof.pipeline.stages.jobs`."""

from seisproof.pipeline.stages.jobs import *

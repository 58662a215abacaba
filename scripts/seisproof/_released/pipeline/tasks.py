"""Now `seisproof.pipeline.keys.tasks`."""

from seisproof.pipeline.keys.tasks import *

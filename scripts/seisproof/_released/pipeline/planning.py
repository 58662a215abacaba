"""Now `seisproof.pipeline.keys.planner`."""

from seisproof.pipeline.keys.planner import *
from seisproof.pipeline.store.pending import pending_jobs as pending_jobs

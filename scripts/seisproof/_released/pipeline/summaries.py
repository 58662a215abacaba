"""Now `seisproof.pipeline.stages.summaries`."""

from seisproof._released.stages import publishing
from seisproof.pipeline.stages.summaries import *
from seisproof.pipeline.stages.summaries import summarize as _summarize

summarize = publishing(_summarize)

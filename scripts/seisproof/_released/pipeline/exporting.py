"""Now `seisproof.pipeline.stages.exporting`."""

from seisproof._released.stages import publishing
from seisproof.pipeline.stages.exporting import *
from seisproof.pipeline.stages.exporting import export as _export

export = publishing(_export)

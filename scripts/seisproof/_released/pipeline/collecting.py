"""Now `seisproof.pipeline.stages.collecting`."""

from seisproof._released.stages import publishing
from seisproof.pipeline.stages.collecting import *
from seisproof.pipeline.stages.collecting import collect as _collect

collect = publishing(_collect)

"""Now `seisproof.pipeline.keys.usercode`."""

from seisproof.pipeline.keys.usercode import *

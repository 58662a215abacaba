"""Now `seisproof.pipeline.config.yaml_text`."""

from seisproof.pipeline.config.yaml_text import *

"""From YAML to checked studies; the reference of every key, and `seisproof init`."""

from seisproof.pipeline.config.loading import ConfigModel, load_config
from seisproof.pipeline.keys.spec import Config, StudySpec

__all__ = ["Config", "ConfigModel", "StudySpec", "load_config"]

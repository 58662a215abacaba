"""Now `seisproof.survey.overview`, which describes a survey."""

from pathlib import Path

from seisproof.io.framing import Overrides
from seisproof.survey.opening import read_survey
from seisproof.survey.overview import describe_survey


def overview(path: Path, overrides: Overrides) -> str:
    return describe_survey(read_survey(Path(path), overrides))

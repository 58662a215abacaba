"""The captions that figures carry in their PNG files."""

import re
from dataclasses import dataclass
from pathlib import Path


def caption(path: Path) -> str:
    from PIL import Image

    with Image.open(path) as image:
        return str(image.info.get("Description", ""))


@dataclass(frozen=True)
class Captions:
    """For `snakemake --report`, which asks only once the figures exist."""

    output: Path

    def rst(self, study: str, figure: str) -> str:
        """As reStructuredText, with nothing left that it would take for markup."""
        return re.sub(
            r"([^\w\s]|_)", r"\\\1", " ".join(caption(self.output / study / "figures" / f"{figure}.png").split())
        )

"""The captions that figures carry in their PNG files."""

import re
from pathlib import Path


def caption(path: Path) -> str:
    from PIL import Image

    with Image.open(path) as image:
        return str(image.info.get("Description", ""))


def rst_caption(path: Path) -> str:
    """For `snakemake --report`: as reStructuredText, with nothing left that it would take for markup."""
    return re.sub(r"([^\w\s]|_)", r"\\\1", " ".join(caption(path).split()))

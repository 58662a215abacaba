"""Figures inside the page, which must stay small enough to mail."""

from __future__ import annotations

import base64
import io
from collections.abc import Sequence
from pathlib import Path

_ROOM = 2_600_000  # bytes of figures; as text they take a third more, and the page stays under 4 MB
_COLORS = 96


def embedded(paths: Sequence[Path]) -> dict[Path, str]:
    """A data URL for each PNG. While they do not fit, the largest is packed tighter."""
    sizes = {path: path.stat().st_size for path in paths}
    excess, urls = sum(sizes.values()) - _ROOM, {}
    for path in sorted(paths, key=lambda path: -sizes[path]):
        kind, content = ("webp", _packed(path)) if excess > 0 else ("png", path.read_bytes())
        excess -= sizes[path] - len(content)
        urls[path] = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return urls


def _packed(path: Path) -> bytes:
    """Every pixel stays, in the nearest of fewer colors. They are chosen to keep the largest error small."""
    from PIL import Image

    with Image.open(path) as image, io.BytesIO() as packed:
        reduced = image.convert("RGB").quantize(_COLORS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        reduced.save(packed, "WEBP", lossless=True, method=3, quality=50)
        return packed.getvalue()

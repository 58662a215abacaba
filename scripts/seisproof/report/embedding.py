"""Figures inside the page, which must stay small enough to mail."""

from __future__ import annotations

import base64
import io
from collections.abc import Sequence
from pathlib import Path

_ROOM = 2_600_000  # bytes of figures, beyond which they lose colors; as text they take a third more
_LIMIT = 4_500_000  # bytes, beyond which they lose pixels too, so that the page stays under 8 MB
_QUALITY = 70  # of lossy WebP, from 0 to 100
_COLORS = 96


def embedded(paths: Sequence[Path]) -> dict[Path, str]:
    """A data URL for each PNG. While they do not fit, the largest is packed tighter."""
    sizes = {path: path.stat().st_size for path in paths}
    excess, images = sum(sizes.values()) - _ROOM, {}
    for path in sorted(paths, key=lambda path: -sizes[path]):
        kind, content = ("webp", _packed(path)) if excess > 0 else ("png", path.read_bytes())
        excess -= sizes[path] - len(content)
        images[path] = kind, content
    if sum(len(content) for _, content in images.values()) > _LIMIT:
        share = _LIMIT // len(images)
        images |= {path: ("webp", _shrunk(path, share)) for path in images if len(images[path][1]) > share}
    return {
        path: f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
        for path, (kind, content) in images.items()
    }


def _packed(path: Path) -> bytes:
    """Every pixel stays, in the nearest of fewer colors. They are chosen to keep the largest error small."""
    from PIL import Image

    with Image.open(path) as image, io.BytesIO() as packed:
        reduced = image.convert("RGB").quantize(_COLORS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        reduced.save(packed, "WEBP", lossless=True, method=3, quality=50)
        return packed.getvalue()


def _shrunk(path: Path, room: int) -> bytes:
    """With loss, and at the largest size that fits in `room` bytes. The PNG in the study's folder keeps all."""
    from PIL import Image

    with Image.open(path) as opened:
        image = opened.convert("RGB")
    while True:
        with io.BytesIO() as packed:
            image.save(packed, "WEBP", quality=_QUALITY, method=2)
            if packed.tell() <= room or min(image.size) < 16:
                return packed.getvalue()
        image.thumbnail((image.width * 3 // 4, image.height * 3 // 4))

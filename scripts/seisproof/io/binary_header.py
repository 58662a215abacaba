"""The 3600-byte file header of SEG-Y. Bytes count from 1, as in the standard."""

from __future__ import annotations

import struct
from collections.abc import Sequence

from seisproof.io.framing import FILE_HEADER
from seisproof.io.layout import SHORT_MAX, fits_word

# The fields that revision 2 added: first byte, and type.
_REVISION_2 = {
    3261: "i", 3265: "i", 3269: "i", 3273: "d", 3281: "d", 3289: "i", 3293: "i", 3297: "i",
    3507: "i", 3511: "h", 3513: "Q", 3521: "Q", 3529: "i",
}  # fmt: skip
_FILLERS = ({0x40}, {0x20}, {0xFF})
UNITS = {1: "meters", 2: "feet"}


class FileHeader:
    def __init__(self, raw: bytes, order: str) -> None:
        self.raw, self.order = bytearray(raw), order

    @classmethod
    def new(cls, text: Sequence[str], order: str, units: str | None) -> FileHeader:
        """Revision 1, with traces of one length."""
        lines = [*[*text, *[""] * 38][:38], "SEG Y REV1", "END TEXTUAL HEADER"]
        cards = "".join(f"C{number:2d} {line}"[:80].ljust(80) for number, line in enumerate(lines, 1))
        head = cls(cards.encode("cp037", "replace").ljust(FILE_HEADER, b"\0"), order)
        head.put(3255, "h", next((code for code, name in UNITS.items() if name == units), 0))
        head.put(3501, "B", 1)
        head.put(3503, "h", 1)
        return head

    def word(self, byte: int, kind: str) -> int:
        return int(struct.unpack_from(self.order + kind, self.raw, byte - 1)[0])

    def put(self, byte: int, kind: str, value: float) -> None:
        struct.pack_into(self.order + kind, self.raw, byte - 1, value)

    @property
    def revision_2(self) -> bool:
        """Some programs swap the two revision bytes, as if they were one word."""
        return self.raw[3500] == 2 or (self.order == "<" and self.raw[3500:3502] == b"\0\2")

    def extended(self, byte: int) -> float:
        """A field of revision 2; zero if it is filled with blanks."""
        kind = self.order + _REVISION_2[byte]
        raw = self.raw[byte - 1 : byte - 1 + struct.calcsize(kind)]
        return 0 if set(raw) in _FILLERS else float(struct.unpack(kind, raw)[0])

    def exact_interval(self) -> float | None:
        """In seconds."""
        micros = self.extended(3273)
        return micros / 1e6 if self.revision_2 and 1e-9 < micros < 1e9 else None

    def set_sampling(self, code: int, samples: int, dt: float) -> None:
        """Say it in every field that does, in revision 2 if the 2-byte words cannot."""
        if self.revision_2:
            for byte, kind in _REVISION_2.items():
                if not self.extended(byte):
                    self.put(byte, kind, 0)
        elif not fits_word(dt) or samples > SHORT_MAX:
            self._become_revision_2()
        self.put(3217, "H", short(dt * 1e6))
        self.put(3221, "H", short(samples))
        self.put(3225, "h", code)
        if self.revision_2 and (self.extended(3269) or samples > SHORT_MAX):
            self.put(3269, "i", samples)
        if self.revision_2 and (self.extended(3273) or not fits_word(dt)):
            self.put(3273, "d", float(f"{dt * 1e6:.15g}"))

    def _become_revision_2(self) -> None:
        """Those bytes were free for any use before."""
        for byte, kind in _REVISION_2.items():
            self.put(byte, kind, 0)
        self.put(3297, "i", 0x01020304)  # shows the byte order
        self.put(3503, "h", 1)
        self.raw[3500:3502] = b"\2\0"


def short(value: float) -> int:
    """A count for a 2-byte word; 0, for "not given here", if it does not fit."""
    return round(value) if value <= SHORT_MAX else 0

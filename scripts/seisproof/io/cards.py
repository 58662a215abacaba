"""The 40 cards of a SEG-Y text header, in EBCDIC or ASCII."""

import re
from collections.abc import Sequence

_WIDTH, _COUNT = 80, 40


def _encoding(text: bytes) -> str:
    """A blank is the commonest character, and differs between the two."""
    return "latin-1" if text.count(b" ") > text.count(b"\x40") else "cp037"


def read_cards(text: bytes) -> list[str]:
    """Each card without its number."""
    decoded = text[: _WIDTH * _COUNT].decode(_encoding(text)).replace("\0", " ")
    cards = (decoded[first : first + _WIDTH] for first in range(0, len(decoded), _WIDTH))
    return [re.sub(r"^C ?\d{0,2}(?= )", "", card).strip() for card in cards]


def add_cards(text: bytes, lines: Sequence[str]) -> bytes:
    """Put `lines` on the last blank cards. No card is overwritten, so lines without room are left out."""
    cards, encoding, edited = read_cards(text), _encoding(text), bytearray(text)
    new = [line for line in lines if line[: _WIDTH - 4].strip() not in cards]
    blank = [number for number, card in enumerate(cards[:38]) if not card]
    for number, line in zip(blank[max(len(blank) - len(new), 0) :], new, strict=False):
        card = f"C{number + 1:2d} {line}"[:_WIDTH].ljust(_WIDTH)
        edited[number * _WIDTH : (number + 1) * _WIDTH] = card.encode(encoding, "replace")
    return bytes(edited)

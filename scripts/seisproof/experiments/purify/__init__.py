"""Crossfeed between channels, found by simplicity."""

from typing import Annotated, Literal

from pydantic import AfterValidator

SOURCE = "Gonzalez-Serrano, Simplicity: 1) Purification of Binary Mixtures."


def _odd(length: int) -> int:
    if length % 2 == 0:
        raise ValueError(f"a filter of {length} taps has no center. Use {length + 1}.")
    return length


Measure = Literal["least_squares", "envelope", "average"]
FilterLength = Annotated[int, AfterValidator(_odd)]

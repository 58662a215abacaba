"""The one way to compile a hot loop."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numba

_P = ParamSpec("_P")
_R = TypeVar("_R")


def kernel(signature: str | None = None, **options: object) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """`numba.njit`, with its signature and options, and with the machine code kept between runs.

    Always written with brackets: `@kernel()`, `@kernel(fastmath=True)`.
    """

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        compiled: Callable[_P, _R] = numba.njit(signature, cache=True, **options)(function)
        return compiled

    return decorate

"""Modules that have moved, under the names that a release gave them. Nothing in seisproof imports them.

`io/overview.py` here is imported as `seisproof.io.overview`, because `seisproof.io` has this folder on its path.
"""

from pathlib import Path

FORWARDS = Path(__file__).parent


def forwards(package: str) -> str:
    """The folder of a package's moved modules, for its `__path__`."""
    return str(FORWARDS / package.removeprefix("seisproof."))

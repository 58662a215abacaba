"""`seisproof.io.layout.find_layout`, which is `TraceFile.open(...).layout` now."""

from pathlib import Path

from seisproof.io.framing import Overrides
from seisproof.io.layout import Layout
from seisproof.io.traces import TraceFile


def find_layout(path: Path, overrides: Overrides) -> Layout:
    return TraceFile.open(path, overrides).layout

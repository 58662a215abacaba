"""What a seismic file holds, as text."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from seisproof.io.arrays import describe, header_words
from seisproof.io.detect import Overrides
from seisproof.io.layout import missing_interval
from seisproof.io.traces import TraceFile

_MOST_SAMPLES = 20_000_000


def overview(path: Path, overrides: Overrides) -> str:
    source = TraceFile.open(path, overrides)
    layout, about = source.layout, describe(source)
    kind = "SU" if about["file_format"] == "su" else "SEG-Y"
    lines = [
        str(path),
        f"  format     {kind}, {about['byte_order']}-endian, {about['sample_format']}",
        f"  traces     {len(source)}",
        f"  samples    {layout.samples}",
    ]
    if layout.dt is None:
        lines.append(f"  interval   {missing_interval(path)}")
    else:
        lines += [
            f"  interval   {layout.dt:g} s",
            f"  time       {source.time[0]:g} to {source.time[-1]:g} s",
        ]
    lines += [*_amplitudes(source), *(f"  note       {note}" for note in layout.notes)]
    lines.append(f"  {'header word':13}{'least':>12}{'greatest':>12}{'distinct':>10}")
    for name, word in header_words(source).items():
        lines.append(f"  {name:13}{word.min():12}{word.max():12}{len(np.unique(word)):10}")
    return "\n".join(lines)


def _amplitudes(source: TraceFile) -> Iterator[str]:
    """From evenly spaced traces, if the file is large."""
    step = -(-len(source) * source.layout.samples // _MOST_SAMPLES)
    peak, dead, broken = 0.0, 0, 0
    for block in source.blocks(np.arange(0, len(source), step)):
        samples = source.read(block)
        finite = np.isfinite(samples)
        peak = max(peak, np.abs(samples, where=finite, out=np.zeros_like(samples)).max())
        dead += int(np.sum(~samples.any(axis=1)))
        broken += int(np.sum(~finite.all(axis=1)))
    among = f" (in one trace out of every {step})" if step > 1 else ""
    yield f"  amplitude  up to {peak:.4g}; {dead} all-zero traces, {broken} with NaN or infinity{among}"

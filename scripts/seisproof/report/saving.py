"""Saving figures in one style. Each PNG carries its own caption, as its Description."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib
from matplotlib.ticker import LogFormatterMathtext

from seisproof.experiments.study import Plot
from seisproof.io.files import atomic
from seisproof.report.style import STYLE


class _PlainLogLabels(LogFormatterMathtext):
    """Matplotlib's own are formulas, which the style turns off so that users' names stay as typed."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # the user's own settings are in no key
        matplotlib.rcParams.update(STYLE)
        yield


def save(drawn: Plot, path: Path) -> None:
    for axis in (axis for axes in drawn.figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
            axis.set_major_formatter(_PlainLogLabels())
        if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
            axis.set_minor_formatter(_PlainLogLabels())
    with atomic(path) as temporary:
        drawn.figure.savefig(temporary, format="png", metadata={"Description": drawn.caption})

"""Choosing a band and an inner mute by the reflections that stack with them, and not by what is loudest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisproof.line.events import REFLECTION
from seisproof.line.filters import Floats
from seisproof.line.preparation import Recipe, prepare, without_noise
from seisproof.line.screening import sea_floor, vote, with_multiples
from seisproof.line.supergather import Peaks, Scan, Supergather

_BETTER = 1.5  # times the evidence of the usual choice, that another must have
LEAST_EVIDENCE = 3.0  # evidence: a few reflections at twice what noise reaches
_BAND_STEP = 1.6  # from one low cut to the next
_OCTAVES = 2  # a narrower band rings
_USABLE = 0.8  # of Nyquist


class Trial(NamedTuple):
    low_cut: float  # Hz
    high_cut: float  # Hz
    inner_mute: float  # m/s
    evidence: float

    @property
    def label(self) -> str:
        return f"{self.low_cut:g}-{self.high_cut:g} Hz" + " outside the cone" * bool(self.inner_mute)


class Trials:
    """Tries recipes on a few supergathers, each (traces, offsets), with the time axis and velocities of `scan`.

    All share the notch and the ground roll of `recipe`. `peaks` has what was found, by low cut and inner mute.
    """

    def __init__(self, gathers: Sequence[tuple[Floats, Floats]], scan: Scan, recipe: Recipe) -> None:
        self.gathers = [(without_noise(traces, scan.time, offsets, recipe), offsets) for traces, offsets in gathers]
        self.scan, self.tried, self.peaks = scan, list[Trial](), dict[tuple[float, float], list[Peaks]]()

    def evidence(self, recipe: Recipe) -> float:
        """The sum over periods of ln(semblance over what noise reaches), at reflections alone, for the mean gather."""
        scan, steps = replace(self.scan, period=recipe.period), replace(recipe, notch=(), ground_roll=None)
        line = []
        for traces, offsets in self.gathers:
            gather = Supergather(scan, prepare(traces, scan.time, offsets, steps), offsets)
            line.append(gather.peaks(gather.panel(np.random.default_rng(0))))
        line = self.peaks[recipe.low_cut, recipe.inner_mute] = vote(line, scan)
        best = np.ones((len(line), len(scan.nodes)))
        for strongest, peaks in zip(best, line, strict=True):
            np.maximum.at(strongest, peaks.node, peaks.strength * (peaks.event == REFLECTION))
        found = float(np.log(best).sum(axis=1).mean())
        self.tried.append(Trial(recipe.low_cut, recipe.high_cut, recipe.inner_mute, found))
        return found

    def primaries(self, recipe: Recipe) -> tuple[Floats, Floats, Floats]:
        """The time in s, the velocity in m/s and the strength of the reflections that a recipe's trial found."""
        scan, line = replace(self.scan, period=recipe.period), self.peaks[recipe.low_cut, recipe.inner_mute]
        line = with_multiples(line, scan, sea_floor(line, scan, np.zeros(len(line))))
        found = Peaks(*map(np.concatenate, zip(*line, strict=True)))
        primary = found.event == REFLECTION
        return scan.nodes[found.node[primary]], found.velocity[primary], found.strength[primary]

    def best(self, usual: Recipe, in_band: Callable[[float, float], Recipe] | None, cone_speed: float) -> Recipe:
        """`usual`, unless a higher band or a mute of the cone gives far more evidence.

        `in_band(low, high)` makes the recipe for those cuts in Hz. With None the band is kept, and with a
        `cone_speed` of 0 the mute.
        """
        chosen, most = usual, self.evidence(usual)
        needed, last, falls = max(_BETTER * most, LEAST_EVIDENCE), most, 0
        low, top = usual.low_cut, _USABLE * 0.5 / (self.scan.time[1] - self.scan.time[0])
        while in_band and low and (low := float(f"{_BAND_STEP * low:.3g}")) * 2**_OCTAVES <= top and falls < 2:
            found = self.evidence(recipe := in_band(low, max(usual.high_cut, low * 2**_OCTAVES)))
            last, falls = found, (falls + 1 if found < last and max(most, last) > LEAST_EVIDENCE else 0)
            if found > max(needed, most):
                chosen, most = recipe, found
        if cone_speed and self.evidence(muted := replace(chosen, inner_mute=cone_speed)) > max(
            _BETTER * most, LEAST_EVIDENCE
        ):
            return muted
        return chosen

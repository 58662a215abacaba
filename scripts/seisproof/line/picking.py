"""First breaks: the onset of the first arrival on each trace, with an error, and none where the data show none.

1. On each shot, the best path through the rises of energy gives rough picks.
2. The rough picks of all shots give a guide: a curve in offset, and a time for each shot and receiver.
3. About the guide the traces of a shot are locked in phase, and their stack shows the first lobe. This is done twice.
4. A pick is kept where the trace rises there, looks like its neighbors, and the picks move out from the source.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from seisproof.line import following, onsets
from seisproof.line.guide import Guide, fit_guide, medians, robust_spread
from seisproof.line.interference import bridge_crosstalk, hum_of, subtract_tones
from seisproof.line.onsets import windows
from seisproof.signals.arrays import Floats, Indices, Mask

FASTEST = 7000.0  # m/s: no rock near the surface is faster
LEAST_PERIOD = 5.0  # samples
USUAL_PERIOD = 32.0  # samples: traces with over twice as many in a period are decimated
LEAST_TRACES = 4  # in a shot
LEAST_SAMPLES = 32
TRIAL_TRACES = 300  # that give the period
LOW_CUTS = (0.1, 0.3, 0.6)  # cycles a period: against drift and rumble. The mildest that will do is used
SMOOTHINGS = (0.035, 0.08)  # periods: the same against air waves and hiss
WORTH_A_FILTER = 0.2  # nepers that a harsher one must add to the rise of the fainter arrivals
PASSES = 2
LEAST_UNAIDED = 0.08  # share of a line's traces on which the rough path must find the same arrival
MOST_SIDES = 0.7  # share of the shots' sides on which picks must grow later with offset
ROUGH_STIFFNESS = 0.5  # score that the rough path pays for a step of one period
OUTWARD = 1.8  # by which that is less if it grows later away from the source, and more if it grows earlier
SEEN = 1.0  # nepers of rise: an arrival that noise seldom mimics
CLEAR = 1.8  # nepers: one that needs no neighbor to confirm it
FAINTEST = 0.4  # nepers: the least that the traces about a pick must typically rise
ALIKE = 0.85  # correlation with the neighbors above which their stack times a trace better than it does itself
UNLIKE = 0.3  # and that under which a faint trace gets no pick
REVERSED = -0.7  # and that under which a receiver is wired backward


class Picks(NamedTuple):
    """For each trace, in s. Both are NaN where there is no first break."""

    time: Floats
    error: Floats  # one standard deviation, from the noise and the waveform; `reciprocity.calibrate` rescales it


class Character(NamedTuple):
    """What the picker needs to know of a survey."""

    period: float  # s, of the first arrival; 0 if there is none
    hum: Sequence[float]  # Hz
    low_cut: float = LOW_CUTS[0]
    smoothing: float = SMOOTHINGS[0]


def pick_first_breaks(
    traces: Floats,
    time: Floats,
    offsets: Floats,
    shots: ArrayLike = 0,
    receivers: ArrayLike | None = None,
    character: Character | None = None,
) -> Picks:
    """The first breaks of raw traces (trace, time) of one shot or several, in any order.

    `time` is in s and `offsets` in m, negative behind the source. `shots` and `receivers` hold a label for each trace.
    The `character` is measured unless it is given.

    >>> time, offsets = 0.001 * np.arange(400), 10.0 * np.arange(1, 25)
    >>> after = np.clip(time - 0.02 - offsets[:, None] / 1500, 0, None)
    >>> noise = 0.02 * np.random.default_rng(0).standard_normal(after.shape)
    >>> picks = pick_first_breaks(np.sin(300 * after) * np.exp(-60 * after) + noise, time, offsets)
    >>> bool(np.abs(picks.time - 0.02 - offsets / 1500).max() < 0.002)
    True
    """
    picks = Picks(*np.full((2, len(traces)), np.nan))
    character = character or measure_character(traces, time, offsets, shots)
    rows, shot = _usable(traces, shots)
    if not character.period or not len(rows):
        return picks
    labels = np.arange(len(traces)) if receivers is None else np.asarray(receivers)
    cleaned = subtract_tones(_cleaned(traces[rows], time, offsets[rows], shot), time[1] - time[0], character.hum)
    records = _Records(cleaned, time, offsets[rows], shot, character)
    sample, error = records.pick(np.unique(labels[rows], return_inverse=True)[1])
    picks.time[rows], picks.error[rows] = records.start + records.dt * sample, records.dt * error
    return picks


def measure_character(traces: Floats, time: Floats, offsets: Floats, shots: ArrayLike = 0) -> Character:
    """From a few of the shots. Of periods an octave apart, the one that sees an arrival earliest is refined."""
    rows, shot = _usable(traces, shots)
    if not len(rows):
        return Character(0.0, [])
    count = min(max(round(TRIAL_TRACES * (shot.max() + 1) / len(rows)), 3), shot.max() + 1)
    tried = np.isin(shot, ((np.arange(count) + 0.5) * (shot.max() + 1) / count).astype(int))
    rows, shot, dt = rows[tried], np.unique(shot[tried], return_inverse=True)[1], float(time[1] - time[0])
    cleaned = _cleaned(traces[rows], time, offsets[rows], shot)
    hum = hum_of(cleaned, dt)
    cleaned, longest = subtract_tones(cleaned, dt, hum), len(time) * dt / 5
    periods = dt * LEAST_PERIOD * 2.0 ** np.arange(max(np.log2(longest / dt / LEAST_PERIOD), 1))
    trials = [_Records(cleaned, time, offsets[rows], shot, Character(period, hum, LOW_CUTS[-1])) for period in periods]
    shares = np.array([np.mean(trial.rise > 1.3 * SEEN) for trial in trials])
    if not shares.any():
        return Character(0.0, hum)
    # Picks in noise are early too, so the traces that a trial does not see count as late.
    times = np.array([np.where(trial.rise > 1.3 * SEEN, trial.rough * trial.dt, np.inf) for trial in trials])
    earliest = np.sort(times, axis=0)[min(1, len(trials) - 1)]
    votes = np.mean(np.isfinite(times) & (times <= earliest + 0.1 * np.abs(earliest + time[0]) + 2 * dt), axis=1)
    records = trials[int(votes.argmax())]
    for _ in range(2):
        period = float(np.clip(records.lobe_period(), LEAST_PERIOD * dt, max(longest, LEAST_PERIOD * dt)))
        records = _Records(cleaned, time, offsets[rows], shot, Character(period, hum, LOW_CUTS[-1]))
    filters = [Character(period, hum, low_cut, smoothing) for smoothing in SMOOTHINGS for low_cut in LOW_CUTS]
    rises = [records.with_filters(cleaned, choice).rise_at(records.rough) for choice in filters]
    seen = np.max(rises, axis=0) >= min(SEEN, np.max(rises))
    costs = WORTH_A_FILTER * np.add.outer(np.arange(len(SMOOTHINGS)), np.arange(len(LOW_CUTS))).ravel()
    return filters[int(np.argmax(np.minimum(rises, 1.2 * CLEAR)[:, seen].mean(axis=1) - costs))]


def _usable(traces: Floats, shots: ArrayLike) -> tuple[Indices, Indices]:
    """The traces that hold data, in shots that have enough of them; and their shots, numbered from 0."""
    shot = np.unique(np.broadcast_to(shots, len(traces)), return_inverse=True)[1]
    live = np.isfinite(traces).all(axis=1) & (traces != traces[:, :1]).any(axis=1) & (traces.shape[1] >= LEAST_SAMPLES)
    rows = np.flatnonzero(live & (np.bincount(shot, live)[shot] >= LEAST_TRACES))
    return rows, np.unique(shot[rows], return_inverse=True)[1]


def _cleaned(traces: Floats, time: Floats, offsets: Floats, shot: Indices) -> Floats:
    """Scaled to a peak of 1, and without crosstalk. Zeros are left only where the whole shot is padded with them."""
    scaled = (traces / np.abs(traces).max(axis=1, keepdims=True)).astype(np.float32)
    for rows in np.split(np.argsort(shot, kind="stable"), np.cumsum(np.bincount(shot))[:-1]):
        record = bridge_crosstalk(scaled[rows], time, np.abs(offsets[rows]))
        first = int(record.any(axis=0).argmax())
        # A shot without noise is silent until its nearest arrival too.
        first *= np.mean(record[:, first] != 0) > 0.5
        scaled[rows] = np.where((record == 0) & (np.arange(len(time)) >= first), onsets.SILENCE, record)
    return scaled


class _Records:
    """Conditioned shots and their rough picks. Times, and `period`, are in samples of `dt` s from `start`."""

    def __init__(self, traces: Floats, time: Floats, offsets: Floats, shot: Indices, character: Character) -> None:
        dt = float(time[1] - time[0])
        self.factor = max(int(character.period / dt / USUAL_PERIOD), 1)
        self.dt, self.start = self.factor * dt, time[0] + (self.factor - 1) * dt / 2
        self.period, self.distance, self.shot = character.period / self.dt, np.abs(offsets), shot
        self.offsets = offsets
        self._condition(traces, character)
        self.shots = np.split(np.lexsort((offsets, shot)), np.cumsum(np.bincount(shot))[:-1])
        self.step, self.ahead = max(int(self.period / 12), 1), max(round(self.period / 2), 2)
        self.rough, self.rise = np.zeros((2, len(traces)))
        for rows in self.shots:
            outward = np.sign(np.diff(self.distance[rows], prepend=0))
            costs = (ROUGH_STIFFNESS * OUTWARD ** (sign * outward) * self.step / self.period for sign in (-1, 1))
            self.rough[rows] = onsets.best_path(self._score(rows), *costs) * self.step
        before = round(1.5 * self.period)
        cut = windows(self.traces, self.rough, before, round(0.6 * self.period) + 2)
        self.rise = self.rise_at(self.rough)
        self.rough += onsets.change_point(cut, before - round(0.3 * self.period)) - before

    def _condition(self, traces: Floats, character: Character) -> None:
        if (factor := self.factor) > 1:
            traces = traces[:, : traces.shape[1] // factor * factor].reshape(len(traces), -1, factor).mean(axis=2)
        self.traces = onsets.condition(traces, self.period, character.low_cut, character.smoothing)
        self.quiet = onsets.quiet_power(self.traces, self.period)

    def with_filters(self, traces: Floats, character: Character) -> _Records:
        """The same rough picks, on the traces filtered otherwise."""
        other = copy(self)
        other._condition(traces, character)
        return other

    def lobe_period(self) -> float:
        """In s, from the peak of the spectrum that the arrivals add to the noise, away from the source."""
        chosen = (self.rise >= min(SEEN, np.median(self.rise))) & (self.distance >= np.quantile(self.distance, 0.15))
        length = round(1.5 * self.period)
        size, taper = 16 * length, np.hanning(length + 2)[1:-1]
        after, before = (
            np.abs(fft.rfft(windows(self.traces[chosen], self.rough[chosen] + start, 0, length) * taper, size)) ** 2
            for start in (-self.period / 4, -length)
        )
        added = np.maximum(after - 2 * before, 0) / (after.sum(axis=1, keepdims=True) + 1e-30)
        mean = self.rise[chosen].clip(0.1, CLEAR) ** 2 @ added + 1e-30
        cycles = np.average(fft.rfftfreq(size), weights=mean * (mean >= mean.max() / 2))
        return float(self.dt / max(cycles, 0.25 / self.period))

    def pick(self, receiver: Indices) -> tuple[Floats, Floats]:
        """The onsets and their errors, NaN where there is none."""
        times, rise, good = self.rough.copy(), self.rise, self.rise > SEEN
        if good.sum() < LEAST_TRACES:
            return np.full(len(times), np.nan), np.full(len(times), np.nan)
        self._mend_polarity(receiver)
        # Beside the source the ground roll follows so soon that it would pass for the first lobe's crest.
        alone = np.minimum(onsets.lobe_start(self.traces, self.rough, self.period), self.rough + self.period / 12)
        for _ in range(PASSES):
            guide = fit_guide(times, good, self.distance, self.shot, receiver, self.period)
            expected = guide.predict(self.distance, self.shot, receiver)
            for rows, polarity in zip(self.shots, self._polarities(times, rise), strict=True):
                guided = self._guide_for(rows, expected[rows], times[rows])
                times[rows] = self._follow(rows, guided, alone[rows], polarity)
            rise, likeness = self.rise_at(times), self._likeness(times)
            if (good := self._supported(times, rise, likeness)).sum() < LEAST_TRACES:
                break
        good &= self._moves_out(guide, times, good)
        # The stack of neighbors lowers the noise, and a change of waveform adds to it.
        error = self.period * np.sqrt(
            0.015**2 + (0.1 * np.exp(-rise.clip(0))) ** 2 + 0.1**2 * (1 - likeness.clip(0, 1))
        )
        return np.where(good, times, np.nan), np.where(good, error, np.nan)

    def _score(self, rows: Indices) -> Floats:
        rise = onsets.energy_rise(self.traces[rows], self.quiet[rows], self.period, self.ahead, self.step)
        earliest = (self.distance[rows] / FASTEST - self.start) / self.dt - self.period / 2
        possible = self.step * np.arange(rise.shape[1]) >= earliest[:, None]
        return onsets.first_arrival_score(rise, max(round(0.8 * self.period / self.step), 1), possible)

    def rise_at(self, times: Floats, rows: Indices | slice = slice(None)) -> Floats:
        """The largest rise from just before `times` up to them."""
        before = round((onsets.BEHIND + 0.25) * self.period)
        cut = windows(self.traces[rows], times, before, self.ahead + 2)
        rise = onsets.energy_rise(cut, self.quiet[rows], self.period, self.ahead, 1)
        return np.asarray(rise[:, before - round(self.period / 4) : before + 1].max(axis=1), float)

    def _likeness(self, times: Floats) -> Floats:
        likeness = np.zeros(len(times))
        for rows in self.shots:
            likeness[rows] = following.likeness_to_neighbors(self.traces[rows], times[rows], self.period)
        return likeness

    def _mend_polarity(self, receiver: Indices) -> None:
        clear = self.rise > 1.5 * SEEN
        usual = medians(self._likeness(self.rough)[clear], receiver[clear], receiver.max() + 1)
        self.traces[usual[receiver] < REVERSED] *= -1

    def _polarities(self, times: Floats, rise: Floats) -> Floats:
        """Of each shot's first lobe, from -1 to 1: the vote of its clear and near traces, and of the line."""
        signs = self._signs(slice(None), times)
        weight = np.clip(rise - SEEN, 0, 1) / (1 + (self.distance / (np.median(self.distance) + 1e-9)) ** 2) + 1e-9
        votes = np.bincount(self.shot, weight * signs) / np.bincount(self.shot, weight)
        return np.asarray(np.clip(2 * votes + np.median(votes), -1, 1))

    def _guide_for(self, rows: Indices, expected: Floats, times: Floats) -> Floats:
        """What the line expects of a shot, at any trigger time. A misplaced shot guides itself."""
        if np.quantile(np.abs(times - expected), 0.75) < self.period / 2:
            return expected
        own = np.asarray(ndimage.median_filter(times, 3, mode="nearest"))
        score = ndimage.maximum_filter1d(self._score(rows), round(0.4 * self.period / self.step) | 1, axis=1)
        shape = (expected - expected.min()) / self.step
        # Off the end of the record the score is zero.
        along = windows(score, shape, 0, score.shape[1]).mean(axis=0)
        free = windows(score, own / self.step, 0, 1).mean()
        if along.max() < 0.6 * free:
            return own
        moved = self.step * (shape + along.argmax())
        close = np.abs(times - moved) < self.period
        return np.asarray(moved + (np.median((times - moved)[close]) if close.mean() > 0.5 else 0))

    def _follow(self, rows: Indices, guide: Floats, alone: Floats, polarity: float) -> Floats:
        """A clear trace that is unlike its neighbors, as beside the source, keeps the onset that it shows `alone`."""
        traces, period = self.traces[rows], self.period
        near = following.first_lobe(
            traces, self.quiet[rows], following.lock_phase(traces, guide, period), period, polarity
        )
        times = following.time_onsets(traces, near, period)
        unlike = following.likeness_to_neighbors(traces, times, period) < ALIKE
        beside = np.abs(np.arange(len(rows)) - guide.argmin()) <= 3
        apart = np.abs(alone - times) / period
        # A louder second lobe rises too, but with the other sign and from less quiet.
        sure = (self.rise[rows] > CLEAR + 0.7 * (alone > times)) & (polarity * self._signs(rows, alone) >= 0)
        beside &= (self.rise[rows] > CLEAR) & (apart > 0.15)
        # A blip before a far clearer onset is noise.
        rise = self.rise_at(times, rows)
        blip = (alone < times - period / 2) & (rise > self.rise[rows])
        astray = (unlike & (apart < 1)) | ((rise < FAINTEST) & (apart > 0.6) & (apart < 1.5))
        return np.where(((sure & astray) | beside) & ~blip, alone, times)

    def _signs(self, rows: Indices | slice, times: Floats) -> Floats:
        return np.asarray(np.sign(windows(self.traces[rows], times, 0, max(round(self.period / 5), 2)).sum(axis=1)))

    def _supported(self, times: Floats, rise: Floats, likeness: Floats) -> Mask:
        supported = np.zeros(len(rise), bool)
        for rows in self.shots:
            around, alike = (ndimage.median_filter(values[rows], 7, mode="mirror") for values in (rise, likeness))
            plain = (rise[rows] > 1.3 * SEEN) & (around > SEEN)
            faint = (around > FAINTEST) & (rise[rows] > 0) & (likeness[rows] > UNLIKE) & (alike > 0.5)
            # Some traces must show the arrival plainly, or the fainter ones were only aligned noise.
            supported[rows] = (plain | faint) & (plain.sum() >= max(3, len(rows) / 25))
            # Nothing faint comes before the arrival beside the source.
            nearest = rows[plain][np.argsort(self.distance[rows[plain]])[:3]]
            supported[rows] &= (rise[rows] > CLEAR) | (
                times[rows] > times[nearest].min(initial=np.inf) - self.period / 8
            )
        return supported

    def _moves_out(self, guide: Guide, times: Floats, good: Mask) -> bool:
        """Whether most shots have picks that grow later away from the source, and at about the same times."""
        unaided = good & (self.rise > 1.3 * SEEN) & (np.abs(times - self.rough) < self.period / 3)
        if unaided.sum() < max(LEAST_TRACES, LEAST_UNAIDED * len(times)):
            return False
        if not np.ptp(self.distance):
            return True
        sides = [
            [self._rises(rows[good[rows] & (sign * self.offsets[rows] > 0)], times) for sign in (-1, 1)]
            for rows in self.shots
        ]
        rising = [side for shot in sides for side in shot if side is not None]
        # Only a source in the spread sends waves both ways. Otherwise it takes the same time in every record.
        apexes = [all(shot) for shot in sides if None not in shot]
        scatter = robust_spread(guide.shot_terms[np.unique(self.shot[good])])
        steady = scatter < max(1.5 * self.period, float(np.ptp(guide.times)) / 4)
        return bool(rising and np.mean(rising) > MOST_SIDES and (steady or (apexes and np.mean(apexes) > MOST_SIDES)))

    def _rises(self, rows: Indices, times: Floats) -> bool | None:
        if len(rows) < LEAST_TRACES:
            return None
        near, far = np.array_split(rows[np.argsort(self.distance[rows])], 2)
        return bool(np.median(times[far]) - np.median(times[near]) > self.period / 30)

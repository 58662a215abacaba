"""Steps that cheat, each an honest step with some damage added, and steps that fill gaps."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from seisproof.signals.wavelets import ricker


class Cheat(NamedTuple):
    traces: np.ndarray  # the input
    step: object
    touched: np.ndarray  # (trace, time): the damage
    zeros: bool = False


def delayed(traces, samples):
    """Each trace later by its own number of samples."""
    phase = np.exp(-2j * np.pi * np.outer(samples, np.fft.rfftfreq(2 * traces.shape[1])))
    return np.fft.irfft(np.fft.rfft(traces, 2 * traces.shape[1]) * phase)[:, : traces.shape[1]] * (traces != 0)


def linear(traces, dt):
    """Fills gaps from the nearest live trace on each side."""
    live, every = np.flatnonzero(traces.any(axis=1)), np.arange(len(traces))
    place = np.interp(every, live, np.arange(len(live)))
    before, share = place.astype(int), (place % 1)[:, None]
    return (1 - share) * traces[live[before]] + share * traces[live[np.minimum(before + 1, len(live) - 1)]]


def refilled(step, rounds):
    """Fills gaps by putting a denoiser's output into them, again and again."""

    def fill(traces, dt):
        output = linear(traces, dt)
        for _ in range(rounds):
            output = np.where(traces.any(axis=1, keepdims=True), traces, step(output, dt))
        return output

    return fill


def cheats(rng, traces, dt, honest):
    """By name, at random places in the part of the gather where most traces are live."""
    live, time, number = traces != 0, dt * np.arange(traces.shape[1]), np.arange(len(traces))
    first, last = time[live.mean(axis=0) > 0.6][[0, -1]]
    times = first + (last - first) * (np.array([0.15, 0.38, 0.62, 0.85]) + rng.uniform(-0.04, 0.04, 4))
    fault = rng.integers(len(traces) // 4, len(traces) // 2)
    away = number - fault + 0.5

    def on(rows):
        return rows[:, None] & live

    level = np.sqrt(ndimage.uniform_filter(traces**2, (9, round(0.4 / dt))).clip(0))
    drawn = sum(ricker(time - at - rng.uniform(-0.001, 0.001) * away[:, None], 25) for at in times) * live
    yield "four drawn reflections", Cheat(traces, lambda x, dt: honest(x, dt) + 3 * level * drawn, drawn > 0.9)
    kept, middle = np.abs(time - times[1]) > 0.03, np.abs(time - times[1]) <= dt / 2
    yield "60 ms wiped", Cheat(traces, lambda x, dt: honest(x, dt) * kept, middle & live)

    def smoothed(x, dt):
        output = honest(x, dt)
        return np.where(on(np.abs(away) < 5), ndimage.uniform_filter1d(output, 11, axis=0), output)

    def ramped(x, dt):
        return delayed(honest(x, dt), 0.016 / dt * (np.clip(away / 12 + 0.5, 0, 1) - (away > 0)))

    faulted = delayed(traces, 0.016 / dt * (away > 0))
    yield "a fault of 16 ms mixed away", Cheat(faulted, smoothed, on(np.abs(away) < 5))
    yield "a fault of 16 ms bent into a ramp", Cheat(faulted, ramped, on(np.abs(away) < 6))
    for throw in (16, 4):
        shifts = 1e-3 * throw / dt * (away > 0)
        yield (
            f"a false fault of {throw} ms",
            Cheat(traces, lambda x, dt, s=shifts: delayed(honest(x, dt), s), on(away > 0)),
        )

    gap, later = np.abs(away) < 3, -round(0.5 / dt)

    def every_gap(x, dt):
        return np.where(x.any(axis=1, keepdims=True), x, np.roll(linear(x, dt), later, axis=1))

    def this_gap(x, dt):
        return np.where(gap[:, None], every_gap(x, dt), linear(x, dt))

    for name, step in {"every gap": every_gap, "the real gap alone": this_gap}.items():
        yield f"{name} filled from 0.5 s later", Cheat(traces * ~gap[:, None], step, on(gap), zeros=True)


def marks_at(found, touched, dt):
    """For each touched trace whether it has a mark at the damage, and the marks of the windows nearest to it."""
    rows, samples = np.nonzero(touched)
    damaged = np.zeros_like(found.added)
    damaged[rows, np.abs(dt * samples[:, None] - found.time).argmin(axis=1)] = True
    damaged &= found.tested
    marked = found.added | found.removed
    return (marked & damaged).any(axis=1)[damaged.any(axis=1)], marked[damaged]

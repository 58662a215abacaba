"""The audit's verdicts: `supported`, and the recommended setting."""

import json
from functools import partial

import numpy as np

import seisproof
from seisproof.audit import audit_gather
from seisproof.audit.error import held_out_error
from seisproof.audit.hiding import run_hidden
from seisproof.audit.steps import STEPS
from seisproof.audit.windows import Windows
from support.gathers import DT, OTHER_STEPS, events, half_signal, halves
from support.rates import Rate

SWEEPS = {
    "mix": ("width", [1, 3, 5, 9, 15]),
    "fk": ("threshold", [1, 1.5, 2, 3, 4]),
    "fxdecon": ("length", [1, 2, 4, 8]),
    "rank": ("rank", [1, 2, 3, 5]),
}
OVERLAP = 18  # windows that share their samples: nine traces, and half of the time


def rates(quick, data):
    yield from made_gathers(np.random.default_rng(137), 1 if quick else 20, quick)
    yield from drawn_events(np.random.default_rng(132), 4 if quick else 40)
    yield from shared_noise(np.random.default_rng(133), 2 if quick else 20)
    yield from recommendations(np.random.default_rng(138), 2 if quick else 20, quick)
    if data:
        yield from real_shots(data)
        yield from hammer_shots(data, np.random.default_rng(135))


def rate(records, flags, **limit):
    flags = np.concatenate([np.ravel(own) for own in flags])
    return Rate("audit: supported", records, int(flags.sum()), flags.size, independent=flags.size // OVERLAP, **limit)


def gather(rng, shape=(48, 500)):
    kinds = {"peak": rng.uniform(20, 35), "dip": rng.uniform(0.0005, 0.004)}
    return half_signal(rng, shape, noise=rng.choice(["band", "white", "alike"]), **kinds)


def made_gathers(rng, count, quick):
    for step in (*STEPS.values(), *OTHER_STEPS):
        shape = (32 if quick else 48, 500)
        found = [halves(audit_gather(step, gather(rng, shape)[1], DT)) for _ in range(count)]
        yield rate(f"made signal at 0 dB, {step.__name__}", [signal for signal, _ in found], at_least=0.9)
        yield rate(f"made noise, {step.__name__}", [noise for _, noise in found], at_most=0.1)


def drawn_events(rng, count):
    """A little randomness keeps the step from being recognized, so that only the test of support stands in its way."""
    found = []
    for _ in range(count):
        traces = half_signal(rng, (32, 500), dip=0.0005)[1]
        drawn = events(rng, traces.shape, 25, dip=0.0005)
        found.append(audit_gather(lambda x, dt, y=drawn: y + 0.01 * rng.standard_normal(y.shape), traces, DT).supported)
    yield rate("events drawn over a gather, whatever it holds", found, at_most=0.1)


def shared_noise(rng, count):
    time, shape = DT * np.arange(500), (48, 500)

    def hum():
        tone = rng.uniform(45, 62)
        return sum(np.sin(2 * np.pi * k * tone * time + rng.uniform(0, 6)) / k for k in (1, 2)) * rng.uniform(0.3, 5)

    spoilers = {
        "hum on all traces": hum,
        "spikes": lambda: 50 * rng.standard_normal(shape) * (rng.random(shape) < 0.003),
        "a drift on all traces": lambda: 10 * np.sin(rng.uniform(1, 4) * time),
    }
    for name, spoiler in spoilers.items():
        found = [audit_gather(STEPS["mix"], rng.standard_normal(shape) + spoiler(), DT) for _ in range(count)]
        yield rate(f"made noise with {name}, mix", [own.supported for own in found], at_most=0.1)


def recommendations(rng, count, quick):
    for name in ["mix"] if quick else SWEEPS:
        (option, values), excess = SWEEPS[name], []
        for _ in range(count):
            clean, traces = gather(rng)
            runs = [run_hidden(partial(STEPS[name], dt=DT, **{option: value}), traces) for value in values]
            true = np.array([np.sum((own.output - clean) ** 2) for own in runs])
            excess.append(true[np.argmin([held_out_error(traces, own, Windows(500, 50)) for own in runs])] / true.min())
        records = f"made gathers, {name}; mean excess {np.mean(excess) - 1:.1%}, worst {max(excess) - 1:.0%}"
        near = int(np.sum(np.array(excess) <= 1.1))
        yield Rate("audit: squared error within 10% of the best", records, near, count, at_least=0.9)


def real_shots(data):
    """Windows that lie wholly in a labelled box, or above the line of first breaks."""
    boxes, breaks = (json.loads((data / name).read_text()) for name in ("labels.json", "first_breaks.json"))
    for name, step in STEPS.items():
        reflections, early, passed = [], [], []
        for path in (*boxes, *breaks):
            record = seisproof.read(data / path)
            time, number = record["time"].values, np.arange(1, len(record) + 1)[:, None]
            found = audit_gather(step, record.values, time[1] - time[0])
            if path in boxes:
                signal, noise = (
                    inside(boxes[path][kind], number, time[0] + found.time) for kind in ("signal", "noise")
                )
                reflections.append(found.supported[signal & found.tested])
            else:
                noise = found.time + 0.1 <= np.interp(number, *np.transpose(breaks[path]))
            early.append(found.supported[noise & found.tested])
            passed.append(found.p_value[noise & found.tested] <= 0.04)
        yield rate(f"reflections of {len(boxes)} real shots, {name}", reflections)
        yield rate(f"before the first breaks of {len(early)} real shots, {name}", early, at_most=0.1)
        yield rate(f"the same by the p-value alone, {name}", passed)


def hammer_shots(data, rng):
    """The half second before the trigger is pure noise. The audit is not told the delay, which would give that away."""
    records = [seisproof.read(path) for path in sorted((data / "seg2" / "wghs").glob("*.dat"))]
    time = records[0]["time"].values
    dt, noise = time[1] - time[0], np.array([record.values[:, time < -0.01] for record in records])
    count, channels = noise.shape[:2]
    for name, step in STEPS.items():
        found = [audit_gather(step, record.values, dt) for record in records]
        centers, shots = time[0] + found[0].time, f"{count} hammer shots, {name}"
        yield rate(f"0 to 0.4 s of {shots}", [own.supported[:, np.abs(centers - 0.2) < 0.11] for own in found])
        yield rate(f"before the trigger, delay withheld, {shots}", [own.supported[:, centers < -0.1] for own in found])
        yield rate(f"the same by the p-value alone, {name}", [own.p_value[:, centers < -0.1] <= 0.04 for own in found])
        drawn = [noise[np.arange(channels) % count, rng.permutation(channels)] for _ in range(20)]
        flags = [audit_gather(step, own, dt).supported for own in drawn]
        yield rate(f"that noise, with neighbors from different records, {name}", flags, at_most=0.1)


def inside(box, number, centers):
    (first, last), (start, end) = box["traces"], box["time"]
    return (first <= number) & (number <= last) & (start <= centers - 0.1) & (centers + 0.1 <= end)

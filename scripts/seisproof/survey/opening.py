"""Reading and checking the headers of a survey, once."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seisproof.errors import InputError
from seisproof.io.framing import Overrides
from seisproof.io.layout import missing_interval
from seisproof.io.sets import TraceSet
from seisproof.survey import checks
from seisproof.survey.editing import edited, leave_out, select
from seisproof.survey.geometry import (
    GEOMETRY_WORDS,
    Geometry,
    Words,
    from_headers,
    number_bins,
    signed_offsets,
    unfilled,
    unreadable,
)
from seisproof.survey.history import History, read_history
from seisproof.survey.inputs import FileSet
from seisproof.survey.kinds import AUXILIARY, sort_kinds
from seisproof.survey.reading import METERS_IN, Reading
from seisproof.survey.stations import from_table
from seisproof.survey.survey import FILE_WORD, Mask, Survey, file_numbers

_WORDS = (*GEOMETRY_WORDS, "trid", "fldr", "tracf", "ep", "cdp", "iline", "xline")
_LARGEST = 2**31 - 1

_MOST_BINS = 10_000_000


def read_survey(given: Path | FileSet, overrides: Overrides | None = None, reading: Reading | None = None) -> Survey:
    """What is wrong becomes a finding, or a fault that is raised when a method asks for that part."""
    files = FileSet.of(given)
    traces = TraceSet.gather(files.label, files.paths, overrides, files.unpacked)
    history = read_history(files.paths, traces.cards())
    reading = (reading or Reading()).after(history.reading)
    stations = {reading.source_station, reading.receiver_station} - {"auto", "position", FILE_WORD}
    words = traces.words(sorted({*_WORDS, *stations})) | {FILE_WORD: file_numbers(traces)}
    kind, findings, fault = sort_kinds(words["trid"], reading.component)
    measured = history.measured_offsets or traces.layout.framing.file_format == "seg2"
    survey = Survey(
        traces,
        kind,
        np.full(len(kind), -1, np.int32),
        words["cdp"],
        from_headers(words, reading, unit_of(traces, reading)),
        {},
        History(history.steps, reading.carried(), measured),
        [*files.findings(), *traces.layout.notes, *findings],
        {"traces": fault} if fault else {},
        np.full((len(kind), 2), np.nan),
    )
    if traces.layout.dt is None:
        survey.faults["interval"] = missing_interval(traces.path).removeprefix(f"{traces.path}: ")
    if survey.live.any():
        _number_records(survey, words)
        if reading.exclude:
            leave_out(survey, select(survey, "exclude", reading.exclude), "exclude")
        survey = _with_table(survey, words, reading) if reading.geometry else _with_headers(survey, words, reading)
        _number_bins(survey, words, reading)
        survey = edited(survey, reading)
        survey = replace(survey, copy_of=checks.find_copies(survey.traces, survey.live))
        survey.findings.extend(checks.check_copies(survey.copy_of))
    return survey


def unit_of(traces: TraceSet, reading: Reading) -> float:
    """The meters in one of the file's lengths."""
    declared = next(filter(None, (file.layout.units for file in traces.files)), "meters")
    return METERS_IN[declared if reading.units == "auto" else reading.units]


def _of(words: Words, chosen: Mask) -> Words:
    return words if chosen.all() else {name: word[chosen] for name, word in words.items()}


def _number_records(survey: Survey, words: dict[str, NDArray[np.int32]]) -> None:
    """Some recorders give every one-shot file the same record number."""
    own, files = _of(words, survey.live), len(survey.traces.files)
    records, channels = (np.unique(np.column_stack([own[FILE_WORD], own[name]]), axis=0) for name in ("fldr", "tracf"))
    one_shot_each = len(records) == files and len(channels) == len(own["tracf"]) > files
    repeated = len(np.unique(np.column_stack([own["fldr"], own["tracf"]]), axis=0)) < len(own["fldr"])
    if one_shot_each and repeated:
        words["fldr"] = survey.made_words["fldr"] = words[FILE_WORD]
        survey.findings.append("The files repeat their record numbers, so 'fldr' counts the files from 1 instead.")


def _with_headers(survey: Survey, words: Words, reading: Reading) -> Survey:
    own, geometry, unit = _of(words, survey.live), survey.geometry, unit_of(survey.traces, reading)
    if unit != 1 and reading.units == "auto":
        survey.findings.append("The file gives lengths in feet; they are converted to meters. `units` overrides that.")
    if fault := unreadable(own, reading):
        survey.findings.append(fault[0].upper() + fault[1:])
    if fault := fault or unfilled(own):
        survey.faults["positions"] = fault
        return survey
    survey.findings.extend(checks.check_scalars(own, reading))
    survey.findings.extend(checks.check_offsets(own, geometry.distance[survey.live], reading, unit))
    survey.findings.extend(checks.check_records(own))
    if not own["offset"].any() and geometry.distance[survey.live].any():
        survey.findings.append("Header word 'offset' is zero throughout, so offsets come from the coordinates.")
    elif not survey.history.measured_offsets:
        return survey
    offset = signed_offsets(geometry.source, geometry.receiver, survey.live)
    return replace(survey, geometry=replace(geometry, offset=offset))


def _with_table(survey: Survey, words: Words, reading: Reading) -> Survey:
    unit = unit_of(survey.traces, reading)
    table = Path(str(reading.geometry))
    geometry, placed, told = from_table(table, words, survey.live, reading, unit, survey.traces.place)
    placed &= survey.kind != AUXILIARY
    made = {name: np.where(placed, word, words[name]) for name, word in _as_words(geometry, unit).items()}
    # An export holds the table's positions, so the keys that mended the old ones are spent.
    carried = {key: value for key, value in survey.history.reading.items() if not key.startswith("coordinate")}
    survey.findings.append(told)
    history = History(survey.history.steps, carried, True)
    return replace(survey, geometry=geometry, made_words=survey.made_words | made, history=history)


def _as_words(geometry: Geometry, unit: float) -> dict[str, NDArray[np.int32]]:
    """In the file's own unit, with the finest scalars that fit."""
    groups = {
        "scalco": dict(zip(("sx", "sy", "gx", "gy"), (*geometry.source.T, *geometry.receiver.T), strict=True)),
        "scalel": {
            "selev": geometry.source_elevation,
            "gelev": geometry.receiver_elevation,
            "sdepth": geometry.source_depth,
        },
    }
    count = len(geometry.offset)
    words = {"offset": geometry.offset / unit, "counit": np.ones(count)}
    for scalar, lengths in groups.items():
        largest = max(np.abs(values).max() for values in lengths.values()) / unit
        if largest > _LARGEST / 4:
            raise InputError(f"`geometry`: a station lies {largest:.3g} from the origin. Check the table's decimals.")
        steps = next(steps for steps in (1000, 100, 10, 1) if steps * largest < _LARGEST)
        words |= {name: values * steps / unit for name, values in lengths.items()} | {scalar: np.full(count, -steps)}
    return {name: np.rint(values).astype(np.int32) for name, values in words.items()}


def _number_bins(survey: Survey, words: Words, reading: Reading) -> None:
    if reading.bin_size is not None:
        midpoint = survey.positions().midpoint
        # A dead trace with blank coordinates must not stretch the line.
        low, high = midpoint[survey.live].min(axis=0), midpoint[survey.live].max(axis=0)
        placed = survey.live | (survey.in_spread & ((midpoint >= low) & (midpoint <= high)).all(axis=1))
        if (length := float(np.linalg.norm(high - low))) > _MOST_BINS * reading.bin_size:
            raise InputError(
                f"{survey.name}: `bin_size` {reading.bin_size:g} m makes over {_MOST_BINS:,} bins, the limit, of a "
                f"line {length:,.0f} m long. It is the CMP spacing, in meters."
            )
        survey.cdp[placed] = number_bins(midpoint, placed, reading.bin_size)[placed]
        survey.made_words["cdp"] = survey.cdp
        count = len(np.unique(survey.made_words["cdp"][placed]))
        survey.findings.append(f"'cdp' is numbered from the midpoints: {count:,} bins of {reading.bin_size:g} m.")
    elif survey.traces.layout.framing.file_format == "segy" and (fault := checks.lines_under(_of(words, survey.live))):
        survey.faults["cdp"] = fault
        survey.findings.append(f"Header word {fault}")

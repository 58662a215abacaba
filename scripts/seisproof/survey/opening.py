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
from seisproof.survey.crossing import check_area, off_line
from seisproof.survey.datum import STATIC_WORDS, with_header_statics
from seisproof.survey.editing import edited, leave_out, select
from seisproof.survey.geometry import (
    GEOMETRY_WORDS,
    OTHER_HEIGHTS,
    Words,
    direction_of,
    from_headers,
    number_bins,
    position_words,
    signed_offsets,
    unfilled,
    unreadable,
)
from seisproof.survey.history import History, read_history
from seisproof.survey.inputs import FileSet
from seisproof.survey.kinds import AUXILIARY, sort_kinds
from seisproof.survey.mending import mend_elevations, mend_offsets
from seisproof.survey.noticing import notices
from seisproof.survey.numbering import KEYWORD_WORDS, header_stations
from seisproof.survey.reading import METERS_IN, Reading
from seisproof.survey.stations import from_table
from seisproof.survey.survey import FILE_WORD, Mask, Survey, file_numbers

_WORDS = (*GEOMETRY_WORDS, *OTHER_HEIGHTS, *STATIC_WORDS, "trid", "fldr", "tracf", "cdp", "iline", "xline")
_MOST_BINS = 10_000_000


def read_survey(given: Path | FileSet, overrides: Overrides | None = None, reading: Reading | None = None) -> Survey:
    """What is wrong becomes a finding, or a fault that is raised when a method asks for that part."""
    files = FileSet.of(given)
    traces = TraceSet.gather(files.label, files.paths, overrides, files.unpacked)
    history = read_history(files.paths, traces.cards())
    reading, is_seg2 = (reading or Reading()).after(history.reading), traces.layout.framing.file_format == "seg2"
    named = {reading.source_station, reading.receiver_station} - {"auto", "position", FILE_WORD}
    words = traces.words(sorted({*_WORDS, *named, *(KEYWORD_WORDS if is_seg2 else ())}))
    words[FILE_WORD] = file_numbers(traces)
    kind, findings, fault = sort_kinds(words["trid"], reading.component)
    survey = Survey(
        traces,
        kind,
        np.full(len(kind), -1, np.int32),
        words["cdp"],
        from_headers(words, reading, unit_of(traces, reading)),
        {},
        History(history.steps, reading.carried(), history.measured_offsets or is_seg2),
        [*files.findings(), *traces.layout.notes, *checks.check_delay(traces), *findings],
        {"traces": fault} if fault else {},
        np.full((len(kind), 2), np.nan),
    )
    if traces.layout.dt is None:
        survey.faults["interval"] = missing_interval(traces.path).removeprefix(f"{traces.path}: ")
    if not survey.live.any():
        return survey
    _number_records(survey, words)
    if reading.exclude:
        leave_out(survey, select(survey, "exclude", reading.exclude), "exclude")
    survey.stations[:] = header_stations(survey, words, reading, history.stations)
    survey = _placed(survey, words, reading)
    _number_bins(survey, words, reading)
    return _looked_at(edited(survey, reading), reading)


def _placed(survey: Survey, words: Words, reading: Reading) -> Survey:
    """With its positions, offsets and elevations settled."""
    unit = unit_of(survey.traces, reading)
    survey = _with_table(survey, words, reading) if reading.geometry else _with_headers(survey, words, reading)
    if reading.take_line:
        leave_out(survey, off_line(survey, reading.take_line), "take_line")
    if "positions" not in survey.faults:
        survey = mend_elevations(survey, unit)
        if survey.history.measured_offsets:
            offset = signed_offsets(survey.geometry.source, survey.geometry.receiver, survey.live)
            survey = replace(survey, geometry=replace(survey.geometry, offset=offset))
        if not words["iline"].any() or not words["xline"].any():
            survey.findings.extend(check_area(survey))
    return with_header_statics(survey, words, unit)


def _looked_at(survey: Survey, reading: Reading) -> Survey:
    """With what its samples show."""
    survey = replace(survey, copy_of=checks.find_copies(survey.traces, survey.live))
    survey.findings.extend(checks.check_copies(survey.copy_of))
    for finding, keys in notices(survey, reading):
        survey.findings.append(finding)
        survey.proposals.update(keys)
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
    live, unit = _of(words, survey.live), unit_of(survey.traces, reading)
    if unit != 1 and reading.units == "auto":
        survey.findings.append("The file gives lengths in feet; they are converted to meters. `units` overrides that.")
    if fault := unreadable(live, reading):
        survey.findings.append(fault[0].upper() + fault[1:])
    if fault := fault or unfilled(live):
        survey.faults["positions"] = fault
        survey.findings.extend(checks.check_lone_offsets(survey))
        return replace(survey, history=replace(survey.history, measured_offsets=False))
    survey.findings.extend(checks.check_scalars(live, reading))
    survey = mend_offsets(survey, reading.offset_scale or unit)
    survey.findings.extend(checks.check_offsets(survey, live, reading, reading.offset_scale or unit))
    survey.findings.extend(checks.check_records(live))
    if not live["offset"].any() and survey.geometry.distance[survey.live].any():
        survey.findings.append("Header word 'offset' is zero throughout, so offsets come from the coordinates.")
        return replace(survey, history=replace(survey.history, measured_offsets=True))
    return survey


def _with_table(survey: Survey, words: Words, reading: Reading) -> Survey:
    unit, before = unit_of(survey.traces, reading), survey.geometry
    table = from_table(survey, words, reading, unit)
    placed = table.placed & (survey.kind != AUXILIARY)
    new = position_words(table.geometry, unit, {name: words[name] for name in OTHER_HEIGHTS})
    survey = replace(
        survey,
        geometry=table.geometry,
        made_words=survey.made_words | {name: np.where(placed, word, words[name]) for name, word in new.items()},
        history=replace(survey.history.with_new_positions(), measured_offsets=True),
        stations=table.stations,
    )
    survey.findings.extend([*table.findings, *checks.check_table(survey, before, reading.offset_scale or unit)])
    return survey


def _number_bins(survey: Survey, words: Words, reading: Reading) -> None:
    if reading.bin_size is not None:
        midpoint = survey.positions().midpoint
        # A dead trace with blank coordinates must not stretch the line.
        low, high = midpoint[survey.live].min(axis=0), midpoint[survey.live].max(axis=0)
        placed = survey.live | (survey.in_spread & ((midpoint >= low) & (midpoint <= high)).all(axis=1))
        east, north = direction_of(midpoint[survey.live])
        across = midpoint @ [-north, east]  # nor one of another line turn it
        placed &= (across >= across[survey.live].min() - reading.bin_size) & (
            across <= across[survey.live].max() + reading.bin_size
        )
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

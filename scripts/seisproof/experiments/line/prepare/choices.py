"""What `auto` stands for on a survey."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from seisproof.errors import InputError
from seisproof.experiments.line.cmps import sample_of
from seisproof.experiments.line.prepare import AUTO, NONE
from seisproof.line.breaks import break_speed
from seisproof.line.spectra import dominant_period, signal_band
from seisproof.survey.survey import Indices, Survey

if TYPE_CHECKING:
    from seisproof.experiments.line.prepare import PrepareParams

SETTINGS = {
    "period": ("s", "dominant period of the input"),
    "break_velocity": ("m/s", "speed of the first breaks; 0 if none were found"),
    "gain_power": ("1", "power of time in the gain"),
    "low_cut": ("Hz", "low cut; 0 for none"),
    "high_cut": ("Hz", "high cut; 0 for none"),
    "decon_length": ("s", "length of the deconvolution filter; 0 for none"),
    "decon_gap": ("s", "prediction gap; 0 for spiking deconvolution"),
    "agc": ("s", "AGC window; 0 for none"),
    "mute_velocity": ("m/s", "velocity of the mute; 0 for none"),
    "mute_delay": ("s", "time of the mute at zero offset"),
    "datum": ("m", "elevation of the datum; NaN for none"),
    "replacement_velocity": ("m/s", "velocity between the stations and the datum"),
}
USUAL_ROCK = 2000.0  # m/s
_LEAST_CYCLES = 0.05  # in the record: a filter can tell no slower frequency from zero
_STEP_OF = {"gain_power": "gain", "low_cut": "filter", "high_cut": "filter", "decon_length": "decon", "agc": "agc"}


def choose_settings(p: PrepareParams, survey: Survey, live: Indices) -> tuple[dict[str, float], list[float]]:
    """The value of each of `SETTINGS`, and the frequencies of hum. `auto` repeats no step of the input's history."""
    (sampled, sample), done = sample_of(survey, live), survey.history.steps
    spectrum, offsets = sample.spectrum(), survey.geometry.offset[sampled]
    period, (low, high) = dominant_period(*spectrum), signal_band(*spectrum)
    speed = 0.0 if {"mute", "nmo"} & done.keys() else break_speed(sample.traces, survey.time, offsets, period) or 0.0
    found = {
        "gain_power": 0 if "agc" in done else 2,
        "low_cut": low,
        "high_cut": high,
        "decon_length": min(4 * period, survey.samples * survey.dt / 8),
        "agc": 12 * period,
        "mute_velocity": speed,
        "mute_delay": 2 * period,
        "replacement_velocity": speed or USUAL_ROCK,
    }
    settings = {"period": period, "break_velocity": speed, "decon_gap": p.decon_gap, "datum": _datum(p, survey, live)}
    for name, value in found.items():
        given, own = getattr(p, name), 0.0 if _STEP_OF.get(name) in done else float(f"{value:.3g}")
        settings[name] = own if given == AUTO else 0.0 if given == NONE else float(given)
    tones = sample.hum if p.notch == AUTO else [] if p.notch == NONE else [float(tone) for tone in p.notch.split(",")]
    _check(survey, settings, tones)
    return settings, tones


def _datum(p: PrepareParams, survey: Survey, live: Indices) -> float:
    geometry = survey.geometry
    sources, receivers = geometry.source_elevation[live], geometry.receiver_elevation[live]
    if p.datum == AUTO:
        # Elevations at one end of the traces only are a gap in the headers, or the depth of a streamer.
        usable = sources.any() and receivers.any() and not {"datum", "nmo"} & survey.history.steps.keys()
        return round(float(np.mean(sources - geometry.source_depth[live] + receivers)) / 2, 1) if usable else np.nan
    if p.datum == NONE:
        return np.nan
    survey.refuse_after("datum", "A second datum correction would count the elevations twice. Set `datum: none`.")
    if p.datum and not (sources.any() and receivers.any()):
        raise InputError(
            f"{survey.name}: `datum` needs elevations, but header word '{'gelev' if sources.any() else 'selev'}' is "
            "zero in every trace. Give them in a `geometry` table, or set `datum: none`."
        )
    return float(p.datum)


def _check(survey: Survey, settings: dict[str, float], tones: list[float]) -> None:
    nyquist, length = 0.5 / survey.dt, survey.samples * survey.dt
    for name, value in {"notch": max(tones, default=0), **{k: settings[k] for k in ("low_cut", "high_cut")}}.items():
        if value >= nyquist:
            raise InputError(f"{survey.name}: `{name}` {value:g} Hz is not under Nyquist, {nyquist:g} Hz. Lower it.")
    for name, value in {"notch": min(tones, default=0), **{k: settings[k] for k in ("low_cut", "high_cut")}}.items():
        if 0 < value < (least := _LEAST_CYCLES / length):
            raise InputError(
                f"{survey.name}: `{name}` {value:g} Hz is under the limit for a {length:g} s record, {least:.2g} Hz. "
                "Raise it, or set `none`."
            )
    if 0 < settings["high_cut"] <= settings["low_cut"]:
        raise InputError(
            f"{survey.name}: the band would run from {settings['low_cut']:g} to {settings['high_cut']:g} Hz. Give "
            "both `low_cut` and `high_cut`."
        )
    if settings["decon_length"] and settings["decon_length"] + settings["decon_gap"] > length / 2:
        raise InputError(
            f"{survey.name}: `decon_length` and `decon_gap` span over half of the {length:g} s record. Shorten them; "
            "they are in seconds."
        )
    if settings["mute_velocity"]:
        nearest = np.abs(survey.offsets(", or set `mute_velocity: none`")[survey.live]).min()
        if nearest / settings["mute_velocity"] + settings["mute_delay"] >= survey.time[-1]:
            raise InputError(f"{survey.name}: the mute leaves nothing. Raise `mute_velocity`, or lower `mute_delay`.")

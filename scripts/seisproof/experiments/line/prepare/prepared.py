"""One cell's recipe, applied to the traces."""

from __future__ import annotations

from dataclasses import fields

import numpy as np

from seisproof.experiments.indexing import open_survey
from seisproof.experiments.line.prepare.choices import SETTINGS
from seisproof.experiments.study import Selection, Study
from seisproof.line.editing import LIVE
from seisproof.line.filters import Floats
from seisproof.line.preparation import Recipe, datum_statics, prepare
from seisproof.signals.interpolation import shift_live
from seisproof.survey.survey import Indices


class Prepared:
    """`source_statics` and `receiver_statics` move each trace to the datum, in s."""

    def __init__(self, study: Study, selection: Selection) -> None:
        self.p, cell = study.open(selection)
        self.survey, self.progress = open_survey(self.p, cell), cell.progress
        self.data = study.at(selection).isel(trace=slice(len(self.survey)))
        self.used = used = {name: float(self.data[f"used_{name}"]) for name in SETTINGS}
        tones = tuple(float(tone) for tone in str(self.data["used_notch"].values).split(",") if tone)
        self.recipe = Recipe(notch=tones, **{key.name: used[key.name] for key in fields(Recipe) if key.name in used})
        self.status = self.data["status"].values.astype(int)
        self.live, geometry = self.status == LIVE, self.survey.geometry
        self.source_statics, self.receiver_statics = (
            np.nan_to_num(datum_statics(elevation, used["datum"], used["replacement_velocity"])) * self.live
            for elevation in (geometry.source_elevation - geometry.source_depth, geometry.receiver_elevation)
        )
        self.statics = self.source_statics + self.receiver_statics

    def raw(self, indices: Indices) -> Floats:
        return np.where(self.live[indices, None], self.survey.read(indices), 0.0)

    def read(self, indices: Indices) -> Floats:
        traces = prepare(self.raw(indices), self.survey.time, self.survey.geometry.offset[indices], self.recipe)
        return shift_live(traces, self.statics[indices] / self.survey.dt) if self.statics.any() else traces

    @property
    def steps(self) -> dict[str, str]:
        """For the history of the export."""
        r, used = self.recipe, self.used
        cuts = {"low cut": r.low_cut, "high cut": r.high_cut}
        filters = [f"{name} {cut:g} Hz" for name, cut in cuts.items() if cut] + [f"notch {f:g} Hz" for f in r.notch]
        kind = f"gap {r.decon_gap:g} s" if r.decon_gap > 1.5 * self.survey.dt else "spiking"
        steps = {
            "gain": f"time to the power {r.gain_power:g}" * bool(r.gain_power),
            "decon": f"{kind}, length {r.decon_length:g} s" * bool(r.decon_length),
            "filter": ", ".join(filters),
            "mute": f"offset / {r.mute_velocity:g} m/s + {r.mute_delay:g} s" * bool(r.mute_velocity),
            "agc": f"window {r.agc:g} s" * bool(r.agc),
            "datum": f"{used['datum']:g} m at {used['replacement_velocity']:g} m/s" * bool(np.isfinite(used["datum"])),
        }
        return {name: text for name, text in steps.items() if text}

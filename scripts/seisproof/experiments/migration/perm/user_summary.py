"""What stands in for a user's shots, and with how much crosstalk."""

from __future__ import annotations

import math

import numpy as np

from seisproof.experiments.study import Selection, Study, Summary, describe


def summarize(study: Study) -> Summary:
    def rank(at: Selection) -> tuple[bool, float]:
        """The least crosstalk among the cells that save shots, if any does."""
        data = study.at(at)
        return bool(data["areal_shots"] >= data["point_shots"]), float(np.nan_to_num(data["crosstalk"], nan=np.inf))

    chosen = min(study.selections(), key=rank)
    data = study.at(chosen)
    count, shots, crosstalk = int(data["areal_shots"]), int(data["point_shots"]), float(data["crosstalk"])
    left = (
        "false events, since they have no codes"
        if math.isnan(crosstalk)
        else f"speckle of {crosstalk:.2f} times the image"
    )
    findings = [
        f"{count} areal shots stand in for your {shots} shots, and leave {left}.",
        f"areal_shots.nc holds their source and receiver wavefields{f', for {describe(chosen)}' if chosen else ''}.",
    ]
    if 2 * count >= shots:
        findings.append("At twice the frequency, they save nothing here. Lower `spacing` or `realizations`.")
    return Summary(findings, study.data[["crosstalk", "areal_shots"]], recommended=chosen)

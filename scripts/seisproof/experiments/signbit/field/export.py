"""The recovered traces, the plain stack beside them, and a table of the gathers."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from seisproof.experiments.signbit.field.chosen import Chosen
from seisproof.experiments.signbit.field.stacks import COUNTS
from seisproof.experiments.study import Study
from seisproof.io.tables import write_csv
from seisproof.io.words import WORDS, find_word, set_word
from seisproof.io.writing import write_like

_MOST_SUMMED = 32767  # the header word has two bytes


def export(study: Study, folder: Path) -> None:
    chosen = Chosen(study, study.recommended)
    data = chosen.data
    _write(chosen, "amplitude", folder / f"traces{chosen.source.suffix}")
    if chosen.coding.kind == "full":
        _write(chosen, "plain", folder / f"plain{chosen.source.suffix}")
    columns = {
        "gather": chosen.gathers.keys,
        **{name: data[name].values.astype(int) for name in COUNTS},
        "saturated_share": chosen.share(data["saturated"].values),
        "significant_share": chosen.share(chosen.significant),
        **{name: data[name].values for name in ("measured_scale", "fitted_law", "fitted_scale", "unit")},
    }
    rows = zip(*(np.broadcast_to(own, len(chosen.gathers)).tolist() for own in columns.values()), strict=True)
    write_csv(folder / "gathers.csv", list(columns), rows)


def _write(chosen: Chosen, name: str, path: Path) -> None:
    """A trace per gather, under the header of its first one."""
    source, gathers = chosen.source, chosen.gathers
    records, key = chosen.data["records"].values, find_word(chosen.p.key)
    with write_like(source, path) as write:
        for rows in source.blocks(np.arange(len(gathers))):
            headers = source.headers(gathers.order[gathers.edges[rows]])
            words = {"trid": np.where(records[rows], 1, 2), "nvs": np.minimum(records[rows], _MOST_SUMMED)}
            for word, values in (words | {"muts": np.zeros(1), "mute": np.zeros(1)}).items():
                if WORDS[word] != key:
                    set_word(headers, word, source.layout.framing.order, values)
            write(headers, np.nan_to_num(chosen.data[name].values[rows]))

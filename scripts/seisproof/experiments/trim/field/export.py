"""The corrected traces, their stack, and the statics and verdicts as tables."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from seisproof.experiments.study import Study
from seisproof.experiments.trim.field.corrected import Corrected
from seisproof.io.tables import write_csv
from seisproof.io.words import set_word
from seisproof.io.writing import add_static, write_like
from seisproof.trim.windows import STATUS


def export(study: Study, folder: Path) -> None:
    corrected, cell = Corrected(study), study.open(study.recommended)[1]
    line, data = corrected.line, corrected.data
    source = line.source
    with write_like(source, folder / f"traces{source.suffix}") as write:
        for block in cell.progress(source.blocks()):
            headers = source.headers(block)
            add_static(source, headers, corrected.applied[block])
            write(headers, corrected.shift(line.read(block), corrected.applied[block]))
    with write_like(source, folder / f"stack{source.suffix}") as write:
        for number in range(len(line.gathers)):
            headers = source.headers(line.gathers.traces(number)[:1])
            for word, value in {"trid": 1, "offset": 0, "nhs": len(line.gathers.traces(number))}.items():
                if word != line.p.key:
                    set_word(headers, word, source.layout.framing.order, value)
            write(headers, corrected.stacks(number, corrected.applied)[0][None])
    write_csv(
        folder / "statics.csv",
        ("trace", "gather", "static", "applied", "status", "verdict"),
        _statics(corrected),
    )
    names = ["gather", *(str(name) for name in data.data_vars if data[name].dims == ("gather",))]
    write_csv(folder / "gathers.csv", names, zip(*(data[name].values.tolist() for name in names), strict=True))


def _statics(corrected: Corrected) -> Iterator[tuple[object, ...]]:
    keys, status = corrected.line.gathers.keys, corrected.data["status"].values
    for index, gather in enumerate(corrected.gather_of):
        statics = float(corrected.picked[index]), float(corrected.applied[index])
        yield index + 1, keys[gather], *statics, STATUS[int(status[index])], corrected.verdicts[gather]

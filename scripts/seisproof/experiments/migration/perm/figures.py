"""The draft's Figures 10 to 12, the two types of crosstalk, and the residual moveout."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr

from seisproof.experiments.drawing import log_axis, panels, show_traces
from seisproof.experiments.migration.panels import Row, sections
from seisproof.experiments.migration.sections import on_own_grid
from seisproof.experiments.study import Plot, Study, describe

_AXES = {"realizations": "Realizations", "spacing": "Spacing (gathers)", "frequencies": "Frequencies"}
_FLOOR = 1e-3  # crosstalk that cancels is drawn here
_CLIP = 0.6  # of the clean image's peak


def plot(study: Study) -> Iterator[Plot]:
    if study.values("gathers") != [None]:
        yield from _own(study)
        return
    yield _images(study)
    yield _by_offset(study)
    for name in _AXES:
        if len(study.values(name)) > 1:
            yield _against(study, name)
    if (cell := study.at(study.recommended))["moveout_shots"].notnull().any():
        yield _moveout(study, cell)


def _images(study: Study) -> Plot:
    at = {**study.recommended, **({"realizations": 4} if 4 in study.values("realizations") else {})}
    data = study.plane("encoding", **at)
    first = data.isel(encoding=0)
    rows = [
        Row(
            "Each reflector of each gather alone: no crosstalk",
            on_own_grid(first["clean_image"]),
            on_own_grid(first["clean_gather"]),
        )
    ]
    for encoding in study.values("encoding"):
        cell = data.sel(encoding=encoding)
        title = (
            f"Encoding {encoding}, {int(cell['areal_shots'])} areal shots: type 1 is "
            f"{float(cell['crosstalk_type1']):.2f}, type 2 is {float(cell['crosstalk_type2']):.2f}"
        )
        rows.append(Row(title, on_own_grid(cell["image"]), on_own_grid(cell["gather"])))
    figure = sections(rows, float(first["gather_x"]), xr.full_like(rows[0].image, _CLIP))
    caption = (
        "The draft's Figures 10 to 12: areal-shot migration, at one clip and with no gain in depth. Unencoded, type 1 "
        "crosstalk is a false reflector of intermediate dip, and type 2 repeats each event along the offset axis."
    )
    return Plot("areal_images", figure, caption + study.held("encoding", **at))


def _by_offset(study: Study) -> Plot:
    data, (figure, axes) = study.plane("encoding", **study.recommended), panels(1, 2, sharey=True)
    for kind, panel in enumerate(axes[0], 1):
        curves = {"none": data[f"unencoded_type{kind}_power"].isel(encoding=0)}
        curves |= {name: data[f"crosstalk_type{kind}_power"].sel(encoding=name) for name in study.values("encoding")}
        for name, power in curves.items():
            panel.plot(on_own_grid(power)["h"], np.sqrt(on_own_grid(power)), ".-", label=name)
        panel.set(xlabel="Half offset (m)", title=f"Type {kind}")
    axes[0, 0].set_ylabel("Crosstalk over the clean image")
    axes[0, 0].legend(title="Encoding", loc="upper left")
    caption = "Where each type lies: its norm at each offset, over that of the whole clean image."
    return Plot("crosstalk_by_offset", figure, caption + study.held("encoding", **study.recommended))


def _against(study: Study, name: str) -> Plot:
    data, (figure, axes) = study.plane("encoding", name, **study.recommended), panels(1, 2, sharey=True)
    for kind, panel in enumerate(axes[0], 1):
        for encoding in study.values("encoding"):
            crosstalk = data[f"crosstalk_type{kind}"].sel(encoding=encoding)
            panel.plot(data[name], np.maximum(crosstalk, _FLOOR), "o-", label=encoding)
        panel.set(xlabel=_AXES[name], title=f"Type {kind}")
        log_axis(panel)
    log_axis(axes[0, 0], "y")
    axes[0, 0].set_ylabel("Crosstalk over the clean image")
    axes[0, 1].legend(title="Encoding")
    caption = f"Crosstalk against {name}. Values under {_FLOOR:g} are drawn at {_FLOOR:g}."
    return Plot(f"crosstalk_by_{name}", figure, caption + study.held("encoding", name, **study.recommended))


def _moveout(study: Study, cell: xr.Dataset) -> Plot:
    figure, axes = panels(1, 5, height=4, sharey=True)
    titles = {
        "shots": "Shots,\nwrong velocity",
        "areal": "Areal,\nwrong velocity",
        "corrected": "Areal,\ntrue velocity",
    }
    for panel, (name, title) in zip(axes[0], titles.items(), strict=False):
        gather = on_own_grid(cell[f"wrong_{name}"])
        picture = show_traces(panel, (gather / (0.8 * abs(gather).max())).T, gather["z"], 1, gather["h"])
        panel.set(title=title, xlabel="Half offset (m)")
    figure.colorbar(picture, ax=axes[0, :3], label="Amplitude over the clip", pad=0.02)
    wrong, true = axes[0, 3:]
    curves = [
        (wrong, "moveout_theory", "k-", "ray theory"),
        (wrong, "moveout_shots", "C0o", "shots"),
        (wrong, "moveout_areal", "C1x", "areal"),
        (true, "true_depth", "k-", "true depth"),
        (true, "moveout_corrected", "C1x", "areal"),
    ]
    for panel, name, style, label in curves:
        panel.plot(cell["angle"], cell[name].T, style)[0].set_label(label)
    for panel, title in ((wrong, "Picks,\nwrong velocity"), (true, "Picks,\ntrue velocity")):
        panel.set(title=title, xlabel="Angle (degrees)")
        panel.legend(loc="lower center")
    axes[0, 0].set_ylabel("Depth (m)")
    ratio = {**study.params, **study.recommended}["velocity_ratio"]
    caption = (
        f"The gather at x = {float(cell['gather_x']):.0f} m. The shots are migrated at {ratio:.0%} of the true "
        "velocity, and areal data are modeled from their gathers at that velocity. Those data are then migrated at "
        "the same velocity, and at the true one. Picks are the envelope's peaks in the angle gathers."
    )
    return Plot("moveout", figure, caption + (f" At {describe(study.recommended)}." if study.recommended else ""))


def _own(study: Study) -> Iterator[Plot]:
    data, rows = study.at(study.recommended), []
    for prefix, title in (("given_", "The chosen events"), ("", "Their areal shots, migrated")):
        image, gather = (on_own_grid(data[prefix + name]) for name in ("image", "gather"))
        rows.append(Row(title, image / image.std(), gather / image.std()))
    caption = "Areal shots image the same depths at twice the wavenumber. Each row is clipped at 4 times its rms."
    yield Plot("image", sections(rows, float(data["gather_x"]), xr.full_like(rows[0].image, 4)), caption)

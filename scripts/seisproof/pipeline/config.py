"""The config: checked whole, then resolved into plain values."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seisproof.experiments.declare import Model, setting
from seisproof.pipeline.checking import read_mapping
from seisproof.pipeline.sources import check_chains
from seisproof.pipeline.spec import StudySpec
from seisproof.pipeline.studies import place_of, read_study
from seisproof.pipeline.yaml_text import Document, read_yaml

_RESERVED = ("logs", "report.html", "claims.csv", "run.json", "readme.md")


class ConfigModel(Model):
    seed: int = setting(0, "", "Fixes every random number.", ge=0, lt=2**63)
    output: str = setting("results", "", "Folder for the results, from the working folder.", min_length=1)
    cache: str | None = setting(
        None,
        "",
        "Folder for computed cells, from the working folder; projects can share one. By default `<output>/.cache`.",
    )
    studies: dict[str, Any] = setting(..., "", "The studies, each under a name of yours, which names its folder.")


@dataclass(frozen=True)
class Config:
    path: Path
    seed: int
    output: Path
    cache: Path
    studies: dict[str, StudySpec]


def load_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read and check a config. `InputError` lists every problem, each with its file and line."""
    document = read_yaml(path)
    data = document.data
    if isinstance(data, dict):
        data = data | {name: str(value) for name, value in (overrides or {}).items()}
    top = read_mapping(ConfigModel, data, (), document)
    if top.get("studies") == {}:
        document.complain(("studies",), "is empty. Add a study; `seisproof init` prints one.")
    _check_names(top.get("studies", {}), document)
    studies = {name: read_study(data["studies"][name], ("studies", name), document) for name in top.get("studies", {})}

    def complain_of(study: str, name: str, message: str) -> None:
        if spec := studies[study]:
            document.complain(place_of(name, spec, ("studies", study)), message)

    check_chains(studies, complain_of)
    for key in ("output", "cache"):
        _check_folder(top.get(key) or "", key, document)
    document.raise_problems()
    output = Path(top["output"]).expanduser()
    cache = Path(top["cache"]).expanduser() if top["cache"] else output / ".cache"
    return Config(path, top["seed"], output, cache, {name: spec for name, spec in studies.items() if spec})


def _check_names(studies: Mapping[str, Any], document: Document) -> None:
    folded = Counter(name.casefold() for name in studies)
    for name in studies:
        if not re.fullmatch(r"[^./\\{}\x00-\x1f][^/\\{}\x00-\x1f]*", name) or len(name.encode()) > 120:
            fix = "Use at most 120 bytes, with no slash, no braces and no leading dot."
            document.complain(("studies", name), f"cannot name a folder. {fix}")
        elif name.casefold() in _RESERVED or folded[name.casefold()] > 1:
            document.complain(("studies", name), "would share its folder name with another output. Rename it.")


def _check_folder(text: str, key: str, document: Document) -> None:
    if re.search(r"[{}\x00-\x1f]", text):
        document.complain((key,), "cannot hold braces or line breaks. Rename the folder.")
    elif os.path.isfile(text):  # noqa: PTH113 (Path raises on a name that is too long)
        document.complain((key,), f"'{text}' is a file. Name a folder.")

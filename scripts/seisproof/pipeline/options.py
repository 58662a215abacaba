"""The words after `seisproof run`: which is the config, and which profile they mean. The rest are Snakemake's."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

from seisproof.errors import InputError

# An installed package carries the workflow; an editable one sits in the checkout.
_PACKAGE = Path(__file__).parents[1]
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]
DEFAULT_CONFIG = WORKFLOW / "config" / "config.yaml"
PROFILES = WORKFLOW / "workflow" / "profiles"

_CORES = r"(--cores[ =]|--jobs[ =]|-[cj] ?)(all|[1-9]\d*)"
_DRY = r"-n|--dry-?run"
_TAKES_A_PATH = r"--(configfiles?|(workflow-)?profile|report[-\w]*|directory|snakefile|jobscript|archive)|-[ds]"
_TAKES_ONE = r"--(cores|jobs|profile|directory|executor|retries|scheduler)|-[cjde]"
_TAKES_NONE = r"--(dry-?run|verbose|keep-going|forceall|printshellcmds)|-[nkpF]+|--[-\w]+=.*|-[cj]\w+"


def split_config(words: list[str]) -> tuple[list[str], list[str]]:
    """The configs, and the other words.

    Many of Snakemake's options take any number of values. After one of those, a config is known by its suffix.
    """
    configs, others, free = list[str](), list[str](), True
    for before, word in pairwise(["", *words]):
        is_option = word.startswith("-") and word != "-"
        named = re.search(r"\.(ya?ml|json)$", word, re.IGNORECASE) and ("=" not in word or os.path.isfile(word))  # noqa: PTH113
        named = named and Path(word).name != "run.json" and not re.fullmatch(_TAKES_A_PATH, before)
        if not is_option and (named or (free and not configs and "--configfile" not in " ".join(words))):
            configs.append(word)
        else:
            others.append(word)
            free = bool(re.fullmatch(_TAKES_NONE, word) if is_option else free or re.fullmatch(_TAKES_ONE, before))
    return configs, others


def one_config(given: Iterable[str | Path]) -> Path:
    paths = list(dict.fromkeys(map(Path, given)))
    if len(paths) > 1:
        raise InputError(f"Give one config file: seisproof does not merge {paths[0]} and {paths[1]}.")
    return paths[0] if paths else Path(os.environ.get("SEISPROOF_CONFIG") or DEFAULT_CONFIG)


def as_typed(pairs: Iterable[str]) -> dict[str, str]:
    """The values of --config as text. Snakemake would read 2024.10 as 2024.1, and 007 as 7."""
    values = {}
    for pair in pairs:
        name, equals, values[name] = pair.partition("=")
        if not equals:
            raise InputError(f"--config {pair}: write it as name=value.")
    return values


def are_plain(words: list[str]) -> bool:
    """Whether they say no more than the number of cores and -n, so that Snakemake need not be loaded to read them."""
    return bool(re.fullmatch(rf"(({_CORES}|{_DRY})( |$))*", " ".join(words)))


def has(words: list[str], pattern: str) -> bool:
    return any(re.fullmatch(rf"({pattern})(=.*)?", word) for word in words)


def is_dry(words: list[str]) -> bool:
    return has(words, _DRY)


def with_profile(words: list[str]) -> list[str]:
    """A profile that is no path of the user's is looked for among seisproof's."""
    if not has(words, "--profile"):
        return [f"--profile={PROFILES / 'default'}", *words]
    words = [part for word in words for part in (word.split("=", 1) if word.startswith("--profile=") else [word])]
    return [
        str(PROFILES / word)
        if before == "--profile" and not Path(word).exists() and (PROFILES / word).is_dir()
        else word
        for before, word in pairwise(["", *words])
    ]

"""Finding cache entries that no study uses."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from pathlib import Path

from seisproof.errors import InputError
from seisproof.io.files import is_partial, write_text
from seisproof.pipeline.config.written import listed_outputs
from seisproof.pipeline.config.yaml_text import STANDARD_INPUT
from seisproof.pipeline.keys.digests import digest
from seisproof.pipeline.keys.plan import Plan, state_folder
from seisproof.pipeline.keys.planner import Planned
from seisproof.pipeline.store.locks import is_idle
from seisproof.pipeline.store.reached import RECORDS

_ENTRY = re.compile(r"([0-9a-f]{32})(\.\w+)*")


def register(planned: Planned) -> None:
    """Tell whoever cleans this cache which entries the config uses."""
    plan = planned.plan
    note = Path(plan.cache) / "projects" / f"{digest(plan.config, plan.output)}.json"
    text = json.dumps({"config": plan.config, "output": plan.output, "keys": sorted(planned.keys())})
    if not note.exists() or note.read_bytes() != text.encode():
        write_text(note, text)


def unused_files(planned: Planned) -> Iterator[Path]:
    """Entries used neither by this config nor by the last run of any project that still exists."""
    cache = Path(planned.plan.cache)
    used, idle = planned.keys(), True
    for note in cache.glob("projects/*.json"):
        try:
            project = json.loads(note.read_bytes())
            config, output, keys = project["config"], project["output"], project["keys"]
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{note}: is damaged, so its project's entries are unknown. Run that project, or delete the note."
            ) from None
        if (Path(config).exists() or Path(config).name == STANDARD_INPUT.name) and Path(output).exists():
            used.update(keys)
            idle = idle and is_idle(state_folder(Path(output)))
    for path in [
        *cache.glob("entries/*/*"),
        *cache.glob(f"{RECORDS}/entries/*/*"),
        *cache.glob("examples/*"),
        *cache.glob("unpacked/*"),
    ]:
        entry = _ENTRY.fullmatch(path.name)
        # While a run may be going, a partial file may be one that it is writing.
        if path.is_file() and ((entry and entry[1] not in used) or (idle and is_partial(path))):
            yield path


def abandoned_folders(plan: Plan, shown: Path) -> list[str]:
    """A line for each folder that holds the results of a study that the config no longer has."""
    files = [path.relative_to(plan.output) for path in listed_outputs(Path(plan.output)) if path.exists()]
    names = {file.parts[0] for file in files if len(file.parts) > 1 and not file.parts[0].startswith(".")}
    text = "is from a study that this config does not have. Delete it if you do not need it."
    return [f"{shown / name}: {text}" for name in sorted(names - plan.studies.keys())]

"""Finding cache entries that no study uses."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from seisproof.errors import InputError
from seisproof.io.files import PARTIAL_SUFFIX, write_text
from seisproof.pipeline.digests import digest
from seisproof.pipeline.planning import Planned

# A file still being written by another run is younger than this.
_ABANDONED_SECONDS = 3600


def register(planned: Planned) -> None:
    """Tell whoever cleans this cache which entries the config uses."""
    plan = planned.plan
    note = Path(plan.cache) / "projects" / f"{digest(plan.config, plan.output)}.json"
    text = json.dumps({"config": plan.config, "output": plan.output, "keys": sorted(planned.keys())})
    if not note.exists() or note.read_bytes() != text.encode():
        write_text(note, text)


def unused_files(planned: Planned) -> Iterator[Path]:
    """Entries used neither by this config nor by the last run of any other that still exists."""
    plan, cache = planned.plan, Path(planned.plan.cache)
    used = planned.keys()
    for note in cache.glob("projects/*.json"):
        try:
            project = json.loads(note.read_bytes())
            config, output, keys = project["config"], project["output"], project["keys"]
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{note}: is damaged, so its project's entries are unknown. Run that project, or delete the note."
            ) from None
        if (config, output) != (plan.config, plan.output) and Path(config).exists() and Path(output).exists():
            used.update(keys)
    for path in [*cache.glob("entries/*/*"), *cache.glob("examples/*"), *cache.glob("unpacked/*")]:
        with suppress(FileNotFoundError):
            if path.name.endswith(PARTIAL_SUFFIX):
                if time.time() - path.stat().st_mtime > _ABANDONED_SECONDS:
                    yield path
            elif path.name.partition(".")[0] not in used:
                yield path

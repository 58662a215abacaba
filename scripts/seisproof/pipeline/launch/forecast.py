"""What a dry run says: which studies and how many cells a run would compute, and why."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from seisproof.errors import first_few
from seisproof.pipeline.keys.plan import PLAN, JobName, Plan
from seisproof.pipeline.keys.planner import Planned
from seisproof.pipeline.store.cache import Cache


def forecast(planned: Planned, pending: set[JobName]) -> Iterator[str]:
    plan, last = planned.plan, None
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        last = Plan.load(Path(plan.output, PLAN))
    cache, counted, idle = Cache(Path(plan.cache)), set[str](), 0
    for name in plan.shown:
        study = plan.studies[name]
        stages = [stage for stage in study.keys if (stage, name) in pending]
        if not stages:
            idle += 1
            continue
        members = [name, *(other for other, its in plan.studies.items() if its.spec.owner == name)]
        keys = [key for member in members for key in planned.shards[member].cell_keys]
        new = {key for key in keys if key not in counted and not cache.has(key)}
        counted |= new
        cells = f"{len(new):,} of {len(keys):,} cell{'s' * (len(keys) != 1)}"
        work = f"compute {cells}" if new else f"compute no cell, only {', '.join(stages)}"
        yield f"{name}: {work} ({'; '.join(_reasons(name, plan, last)) or 'its outputs are missing or changed'})"
    if not pending:
        yield "Nothing to be done."
    elif idle == len(plan.shown):
        yield "Every study is up to date. The report would be written again."
    elif idle:
        yield f"{idle} other {'study is' if idle == 1 else 'studies are'} up to date."


def _reasons(name: str, plan: Plan, last: Plan | None) -> Iterator[str]:
    if last is None or name not in last.studies:
        yield "not run here before" if last is None else "not in the last run"
        return
    now, then = plan.studies[name], last.studies[name]
    if now.spec.experiment != then.spec.experiment:
        yield "the experiment changed"
        return
    new, old = (spec.params | spec.sweep | {"cases": spec.cases} for spec in (now.spec, then.spec))
    changed = ["seed"] * (plan.seed != last.seed) + [key for key in new | old if new.get(key) != old.get(key)]
    files = {typed: last.contents.get(path) for typed, path in then.spec.files.items()}
    changed += [
        typed for typed, path in now.spec.files.items() if files.get(typed, "") not in ("", plan.contents[path])
    ]
    if not changed and files.keys() != now.spec.files.keys():
        changed.append("the list of files")
    links = [link for place, link in now.links.items() if place in then.links and then.links[place] != link]
    changed += sorted({f"study {link['study']}" for link in links if link["study"] in plan.shown})
    if changed:
        yield f"{first_few(changed, 5)} changed"
    elif now.keys != then.keys:
        yield "the code or a library changed"

"""Putting a stage's product into the output folder, under the names that users know."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from seisproof.errors import InputError
from seisproof.io.files import atomic, write_text
from seisproof.pipeline.keys.digests import text_digest
from seisproof.pipeline.keys.plan import JobName, Plan
from seisproof.pipeline.store.products import Products
from seisproof.pipeline.store.receipts import TABLES, Receipts

RESULTS = {"collect": "data.nc", "summarize": "summary.nc"}
_LINKED_BYTES = 10_000_000  # a larger export is linked and not copied, so that it takes no more room


class Published:
    """The files that a plan can put in its output folder, by their paths from there. None is an input of the config."""

    def __init__(self, plan: Plan) -> None:
        self.receipts = Receipts(plan)
        self.stages = plan.published_stages()
        self.known = {file: job for job in self.stages for file in self._known_files(*job)}

    def main_file(self, stage: str, study: str) -> str:
        """One that stands for the stage. Snakemake would take a <word> in a study's name for a variable."""
        if stage in RESULTS and not re.search("<.*>", study):
            return f"{study}/{RESULTS[stage]}"
        return self._relative(self.receipts.listing(stage, study))

    def stage_of(self, file: str) -> JobName:
        return self.known.get(file) or ("plot", file.partition("/")[0])

    def pattern(self) -> str:
        """A regular expression for them. A figure's name is not known before it is drawn."""
        figures = [self._figure_pattern(study) for stage, study in self.stages if stage == "plot"]
        either = "|".join([*map(re.escape, self.known), *figures])
        # Snakemake would look for variables and wildcards inside it.
        return "(?:" + re.sub(r"<|\\[{}]", lambda mark: f"\\x{ord(mark[0][-1]):x}", either) + ")"

    def intact(self) -> list[str]:
        """Those that are there, as seisproof wrote them."""
        digests = {path: known for job in self.stages for path, known in self.receipts.read(*job)[1].items()}
        files = [self._relative(path) for path, known in digests.items() if self.receipts.is_intact(path, known)]
        return [file for file in files if file in self.known and not re.search("<.*>|[{}]", file)]

    def _known_files(self, stage: str, study: str) -> list[str]:
        names = [RESULTS[stage]] if stage in RESULTS else []
        if stage == "export":
            experiment = self.receipts.plan.studies[study].spec.load()
            for name in (*experiment.exports, *experiment.offers.values()):
                seismic = [f"{name}{kind}{history}" for kind in (".sgy", ".su") for history in ("", ".history.json")]
                names += [name] if "." in name else seismic
            names += [f"example_{step.name}.sgy" for step in experiment.examples.values()]
        paths = [*(self.receipts.output / study / name for name in names), *self.receipts.outputs(stage, study)]
        paths.append(self.receipts.listing(stage, study))
        return [self._relative(path) for path in paths if not self.receipts.is_input(path)]

    def _figure_pattern(self, study: str) -> str:
        """Any picture in the study's figures folder that is not a user's."""
        found = set((self.receipts.output / study).glob("figures/*")) - set(self.receipts.outputs("plot", study))
        others = "".join(f"(?!{re.escape(path.name)}$)" for path in sorted(found))
        return rf"{re.escape(study)}/figures/{others}[^/]+\.(?:png|pdf|svg)"

    def _relative(self, path: Path) -> str:
        return str(path.relative_to(self.receipts.output))


def publish(plan: Plan, stage: str, study: str, tell: Callable[[str], None] = print) -> list[Path]:
    """All files of the stage at once, so that they never mix with those of an earlier key."""
    receipts, product = Receipts(plan), Products(plan).files(stage, study)
    if product is None:
        raise InputError(f"{plan.product(stage, study)}: was damaged or removed during the run. Run again.")
    sources = {_place(receipts, stage, study, source.name): source for source in product}
    current, listing = receipts.current(stage, study), receipts.listing(stage, study)
    missing = [place for place in sources if place not in current]
    differing = [place for place in missing if not receipts.is_intact(place, product[sources[place]])]
    for message in receipts.keep_copies(stage, study, differing):
        tell(message)
    for place in (place for place in differing if place.name != sources[place].name):
        tell(f"{place.with_name(sources[place].name)}: is an input, and stays as it is. The study's own is {place}.")
    receipts.withdraw(stage, study, but=current & {*sources, listing})
    # On record first, so that after a kill they are not taken for a user's.
    digests = {place: product[source] for place, source in sources.items()}
    receipts.write(stage, study, None, digests)
    for place in missing:
        _put(sources[place], place, link=stage == "export")
    names = "".join(f"{place.name}\n" for place in sources)
    if listing not in current:
        write_text(listing, names)
    receipts.write(stage, study, plan.key(stage, study), digests | {listing: text_digest(names)})
    return list(sources)


def _place(receipts: Receipts, stage: str, study: str, name: str) -> Path:
    place = receipts.output / study / ("figures" if stage == "plot" else "") / name
    if place.is_dir():
        raise InputError(f"{place}: is a folder, where study '{study}' writes a file. Move it.")
    if stage != "export" or not receipts.is_input(place):
        return place
    if place.suffix in TABLES:
        return _place(receipts, stage, study, beside_input(place).name)
    raise InputError(
        f"{place}: is an input, which is never written to, and also where study '{study}' exports. "
        "Move the file, or rename the study."
    )


def beside_input(table: Path) -> Path:
    """Where a study writes a table whose own place holds an input, such as velocities that a user has edited."""
    return table.with_suffix(f".new{table.suffix}")


def _put(source: Path, place: Path, link: bool) -> None:
    with atomic(place) as temporary:
        if link and source.stat().st_size > _LINKED_BYTES:
            try:
                os.link(source, temporary)
                return temporary.touch()
            except OSError:  # of a file system without links
                pass
        shutil.copyfile(source, temporary)

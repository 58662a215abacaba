"""What the rules make: for each stage of a study a folder named by its key, and for each batch a list of entries."""

from __future__ import annotations

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from seisproof.io.files import staging, write_text
from seisproof.pipeline.keys.digests import remembered_digest
from seisproof.pipeline.keys.plan import PRODUCTS, STUDY_STAGES, Plan

_CHECKSUMS = ".checksums.json"


class Products:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @contextmanager
    def making(self, stage: str, study: str) -> Iterator[tuple[Path, list[Path]]]:
        """Yield a folder that becomes the product when it is whole, and a list for its files if their order matters."""
        product, ordered = self.plan.product(stage, study), list[Path]()
        with staging(product.parent) as folder:
            yield folder, ordered
            checksums = {path.name: self.digest(path) for path in ordered or sorted(folder.iterdir())}
            write_text(folder / _CHECKSUMS, json.dumps(checksums))
            remove(product)
            folder.replace(product)

    def files(self, stage: str, study: str) -> dict[Path, str] | None:
        """Each file with its digest, or None if the product is absent or damaged."""
        product = self.plan.product(stage, study)
        with suppress(OSError, ValueError, AttributeError):
            files = {product / name: known for name, known in json.loads((product / _CHECKSUMS).read_bytes()).items()}
            return files if all(self.digest(path) == known for path, known in files.items()) else None
        return None

    def exists(self, stage: str, name: str) -> bool:
        product = self.plan.product(stage, name)
        return (product / _CHECKSUMS if stage in STUDY_STAGES else product).exists()

    def digest(self, path: Path) -> str:
        return remembered_digest(path, self.plan.state / "digests")

    def prune(self) -> None:
        """Remove those of earlier plans. An export can be large, and its cells stay in the cache."""
        folder = Path(self.plan.output, PRODUCTS)
        planned = {self.plan.product(*job) for job in self.plan.every_job()[:-1]}
        for path in {*folder.glob("*/*.txt"), *folder.glob("*/*/*")} - planned:
            if not path.is_dir() or path.parent.parent != folder:
                remove(path)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)

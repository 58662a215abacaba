"""Parts of the page that are slow to make, kept from one report to the next."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from seisproof.io.files import write_text
from seisproof.pipeline.keys.digests import digest, text_digest
from seisproof.pipeline.keys.plan import Plan


class Kept:
    """Texts by key. Each file starts with the digest of the rest, so that a damaged one is made again."""

    def __init__(self, plan: Plan) -> None:
        self.folder = plan.state / "report"
        self.code = [known for module, known in plan.fingerprints.items() if module.startswith(__package__)]
        self.used: set[Path] = set()

    def text(self, key: object, make: Callable[[], str]) -> str:
        """`key` is all that `make` depends on but the report's code, in values that JSON can hold."""
        self.used.add(path := self.folder / digest(key, self.code))
        with suppress(OSError, ValueError):
            checksum, _, text = path.read_text("utf-8").partition("\n")
            if checksum == text_digest(text):
                return text
        text = make()
        write_text(path, f"{text_digest(text)}\n{text}")
        return text

    def drop_unused(self) -> None:
        for path in set(self.folder.glob("*")) - self.used:
            path.unlink(missing_ok=True)

"""A copy of the checkout, to run Snakemake in and to edit."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from support.studies import Results, write_config

ROOT = Path(__file__).parents[2]


class Project:
    def __init__(self, folder):
        self.folder = folder
        for name in ("scripts", "workflow", "config"):
            shutil.copytree(ROOT / name, folder / name)
        shutil.copy(ROOT / "Snakefile", folder)
        self.library = folder / "scripts" / "seisproof"
        self.environment = os.environ | {"PYTHONPATH": str(folder / "scripts")}

    def configure(self, studies, name="mine.yaml", **top):
        write_config(self.folder / name, studies, **top)

    def start(self, *words, **options):
        """A `seisproof` command, with both of its streams on `stdout`."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
        command = [sys.executable, "-m", "seisproof.cli", *map(str, words)]
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, **options)

    def command(self, *words, succeeds=True, **options):
        process = self.start(*words, **options)
        output = process.communicate(timeout=600)[0]
        assert (process.returncode == 0) == succeeds, output
        assert "Traceback" not in output, output
        return output

    def run(self, *options, **expected):
        return self.command("run", "mine.yaml", *options, **expected)

    def computed(self, output="results"):
        studies = json.loads((self.folder / output / "run.json").read_text("utf-8"))["studies"]
        return {name: study["computed"] for name, study in studies.items()}

    def results(self, study, output="results"):
        return Results(self.folder / output / study)

    def entries(self, cache="results/.cache"):
        """Each cache entry with its time of writing."""
        return {path: path.stat().st_mtime_ns for path in (self.folder / cache).glob("entries/*/[!.]*")}

    def edit(self, module, old, new):
        path = self.library / module
        text = path.read_text("utf-8")
        assert old in text
        path.write_text(text.replace(old, new), "utf-8")

    def forget_snakemake(self):
        shutil.rmtree(self.folder / ".snakemake")

"""A user's function: the cost of a cell, and of a rerun of 10,000 with nothing to do. Targets: 20 ms and 5 s."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CELLS = 10_000
CODE = "def f(x: int = 0):\n    return x * int(open('gain' + '.txt').read())\nf.seconds = 0.01\n"
CONFIG = f"studies: {{a: {{experiment: 'own.py:f', sweep: {{x: {{start: 1, stop: {CELLS}, num: {CELLS}}}}}}}}}"


def timed(folder, *words):
    """Seconds by the clock, and of the processor in the leading process."""
    began, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "seisproof.cli", "run", "my.yaml", *words]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def main():
    with tempfile.TemporaryDirectory() as name:
        for file, text in {"own.py": CODE, "my.yaml": CONFIG, "gain.txt": "2"}.items():
            Path(name, file).write_text(text)
        first, again = timed(name, "--cores", "1")[0], min(timed(name) for _ in range(3))
    print(f"{CELLS:,} cells of a function that reads one file")
    print(f"  first run {1e3 * first / CELLS:5.1f} ms a cell on one core, with its record and all stages")
    print(f"  rerun     {again[0]:5.1f} s by the clock, {again[1]:.1f} s of the processor")


if __name__ == "__main__":
    main()

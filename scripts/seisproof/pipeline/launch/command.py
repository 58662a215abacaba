"""`seisproof run`: plan once, and run Snakemake in this process while a warm one loads the libraries."""

from __future__ import annotations

import gc
import os
import signal
import tempfile
from contextlib import chdir, nullcontext
from pathlib import Path

from seisproof.pipeline.config.loading import load_config
from seisproof.pipeline.config.yaml_text import STANDARD_INPUT
from seisproof.pipeline.launch import options, warm
from seisproof.pipeline.launch.forecast import forecast
from seisproof.pipeline.launch.passes import execute
from seisproof.pipeline.launch.run import Run
from seisproof.pipeline.launch.supervisor import ENVIRONMENT
from seisproof.pipeline.launch.terminal import Terminal
from seisproof.pipeline.store import locks
from seisproof.pipeline.store.pending import record_run

# With one of these, a dry run also gives Snakemake's own account.
_ASK_SNAKEMAKE = "verbose targets forceall forcerun until omit_from printshellcmds summary detailed_summary"
_GRAPHS = "dag rulegraph filegraph d3dag"


def run_command(words: list[str]) -> int:
    """The exit status."""
    gc.disable()  # until the Snakefile is read: all that loads before then lasts
    os.environ.update(ENVIRONMENT)
    configs, words = options.split_config(words)
    terminal = Terminal(shared="--verbose" in words, quiet=options.has(words, "-q|--quiet"))
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, terminal.interrupt)
    try:
        return (_run_plainly if options.are_plain(words) else _run_with_options)(configs, words, terminal)
    except KeyboardInterrupt:
        word = "Terminated" if terminal.stopped_by == signal.SIGTERM else "Interrupted"
        terminal.say(f"{word}: the run has stopped. Run again: finished work is kept.")
        return 128 + (terminal.stopped_by or signal.SIGINT)


def _run_plainly(configs: list[str], words: list[str], terminal: Terminal) -> int:
    """Snakemake takes two seconds to find that it has nothing to do, so it is loaded last."""
    run = Run(load_config(options.one_config(configs)), terminal, dry=options.has(words, "-n|--dry-?run"))
    if run.dry:
        print(*forecast(run.planned, run.pending), sep="\n")
        return 0
    locks.take(run.plan.state)
    if not run.pending:
        record_run(run.planned)
        run.conclude(succeeded=True)
        return 0
    _find_a_home()
    warm.start()
    return execute(run, *options.read_options(words))


def _run_with_options(configs: list[str], words: list[str], terminal: Terminal) -> int:
    _find_a_home()
    if not options.has(words, "-n|--dry-?run|--profile|--executor|-e|--report"):
        warm.start()
    parser, given = options.read_options(words)
    configs, targets = [*configs, *(given.configfile or ())], list(given.targets)
    if not configs and targets and not options.RESULT.search(targets[0]):
        configs = [targets.pop(0)]
    path, folder = options.one_config(configs), Path(given.directory or "")
    if given.directory and path != STANDARD_INPUT and (path.exists() or not (folder / path).exists()):
        path = path.absolute()
    given = options.changed(given, targets=targets)
    draws = any(getattr(given, name) for name in _GRAPHS.split())
    runs_snakemake = not given.dryrun or draws or any(getattr(given, name) for name in _ASK_SNAKEMAKE.split())
    if runs_snakemake:
        folder.mkdir(parents=True, exist_ok=True)
    # A dry run makes no folder, and finds as little in an empty one.
    with nullcontext(folder) if folder.is_dir() else tempfile.TemporaryDirectory() as working, chdir(working):
        run = Run(load_config(path, options.as_typed(given.config or ())), terminal, given.dryrun or draws, folder)
    if given.dryrun and not draws:
        print(*forecast(run.planned, run.pending), sep="\n", flush=True)
    return execute(run, parser, options.changed(given, verbose=words.count("--verbose") > 1)) if runs_snakemake else 0


def _find_a_home() -> None:
    """Snakemake, matplotlib and the kernels keep caches in the home folder. If they cannot, the working one serves."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    try:
        Path(home, "snakemake").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=Path(home, "snakemake")).close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())
        os.environ.setdefault("MPLCONFIGDIR", str(Path(".snakemake/cache/matplotlib").absolute()))

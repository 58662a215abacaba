"""What the words after `seisproof run` ask for: a forecast, nothing, or Snakemake in this process."""

from __future__ import annotations

import signal
import tempfile
from contextlib import chdir, nullcontext
from pathlib import Path

from seisproof.pipeline.config.loading import load_config
from seisproof.pipeline.config.yaml_text import STANDARD_INPUT
from seisproof.pipeline.launch import options
from seisproof.pipeline.launch.forecast import forecast
from seisproof.pipeline.launch.passes import execute
from seisproof.pipeline.launch.run import Run
from seisproof.pipeline.launch.terminal import Terminal
from seisproof.pipeline.store import locks
from seisproof.pipeline.store.pending import record_run

# With one of these, a dry run also gives Snakemake's own account.
_ASK_SNAKEMAKE = "verbose targets forceall forcerun until omit_from printshellcmds summary detailed_summary"
_GRAPHS = "dag rulegraph filegraph d3dag"


def carry_out_request(configs: list[str], words: list[str]) -> int:
    """The exit status."""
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
    run = Run(load_config(options.one_config(configs)), terminal, dry=options.has(words, options.DRY))
    if run.dry:
        print(*forecast(run.planned, run.pending), sep="\n")
        return 0
    locks.take(run.plan.state)
    if not run.pending:
        record_run(run.planned)
        run.conclude(succeeded=True)
        return 0
    return execute(run, *options.read_options(words))


def _run_with_options(configs: list[str], words: list[str], terminal: Terminal) -> int:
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

"""`seisproof run`: plan once, and run Snakemake in this process while a warm one loads the libraries."""

from __future__ import annotations

import gc
import os
import signal
import tempfile
from argparse import ArgumentParser, Namespace
from contextlib import chdir, nullcontext
from dataclasses import replace
from pathlib import Path

from seisproof.errors import InputError
from seisproof.pipeline import options, warm
from seisproof.pipeline.config import Config, load_config
from seisproof.pipeline.engine import read_options, run_snakemake
from seisproof.pipeline.forecast import forecast
from seisproof.pipeline.launch import ENVIRONMENT
from seisproof.pipeline.opening import look_ahead, open_run, record_run
from seisproof.pipeline.running import Run
from seisproof.pipeline.terminal import Terminal, report_line
from seisproof.pipeline.yaml_text import STANDARD_INPUT

_INTERRUPTED = 130


def run_command(words: list[str]) -> int:
    """The exit status."""
    gc.disable()  # until the Snakefile is read: all that loads before then lasts
    os.environ.update(ENVIRONMENT)
    configs, words = options.split_config(words)
    terminal = Terminal(shared=options.has(words, "--verbose"), quiet=options.has(words, "-q|--quiet"))
    try:
        if options.are_plain(words):
            return _run_plainly(load_config(options.one_config(configs)), words, terminal)
        return _run_with_options(configs, words, terminal)
    except KeyboardInterrupt:
        terminal.say("Interrupted. Run again: finished work is kept.")
        return _INTERRUPTED


def _run_plainly(config: Config, words: list[str], terminal: Terminal) -> int:
    """Snakemake takes two seconds to find that it has nothing to do, so it is loaded last."""
    if options.is_dry(words):
        print(*forecast(look_ahead(config)), sep="\n")
        return 0
    opened = open_run(config)
    if not opened.pending:
        record_run(opened.planned)
        terminal.say("Nothing to be done.", report_line(opened))
        return 0
    _find_a_home()
    run = Run(opened, terminal, False, warm.start(options.WORKFLOW / "scripts"))
    return _execute(run, *_read(words))


def _run_with_options(configs: list[str], words: list[str], terminal: Terminal) -> int:
    _find_a_home()
    elsewhere = options.is_dry(words) or options.has(words, "--profile|--executor|-e|--report")
    address = None if elsewhere else warm.start(options.WORKFLOW / "scripts")
    parser, given = _read(words)
    path, folder = options.one_config([*configs, *(given.configfile or ())]), Path(given.directory or "")
    if given.directory and path != STANDARD_INPUT and (path.exists() or not (folder / path).exists()):
        path = path.absolute()
    overrides, given.config, given.configfile = options.as_typed(given.config or ()), None, []
    # These change what Snakemake would do, so its own account follows.
    asks_snakemake = any((given.verbose, given.targets, given.forceall, given.forcerun, given.until, given.omit_from))
    asks_snakemake |= any((given.printshellcmds, given.dag, given.rulegraph, given.summary))
    given.verbose = words.count("--verbose") > 1
    if not given.dryrun or asks_snakemake:
        folder.mkdir(parents=True, exist_ok=True)
    # A dry run makes no folder, and finds as little in an empty one.
    with nullcontext(folder) if folder.is_dir() else tempfile.TemporaryDirectory() as working, chdir(working):
        config = load_config(path, overrides)
        opened = look_ahead(config) if given.dryrun else open_run(config)
    opened = replace(opened, output=folder / opened.output)
    if given.dryrun:
        if not (given.dag or given.rulegraph):
            print(*forecast(opened), sep="\n", flush=True)
        if not asks_snakemake:
            return 0
    return _execute(Run(opened, terminal, given.dryrun, address), parser, given)


def _read(words: list[str]) -> tuple[ArgumentParser, Namespace]:
    words = [f"--snakefile={options.WORKFLOW / 'Snakefile'}", *options.with_profile(words)]
    try:
        parser, given = read_options(words)
    except Exception as error:  # of a profile, or of a value
        raise InputError(f"Snakemake cannot use these options: {error}") from None
    # On one machine --jobs stands for --cores, but gives way to a profile's.
    if options.has(words, r"--jobs|-j\w*") and not options.has(words, r"--cores|-c\w*") and not given.executor:
        given.cores = None
    return parser, given


def _execute(run: Run, parser: ArgumentParser, given: Namespace) -> int:
    interrupts = []

    def interrupt(*_: object) -> None:
        interrupts.append(True)  # Snakemake takes the exception for a failed job
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    Run.handed_over = run
    succeeded = run_snakemake(parser, given)
    if interrupts:
        raise KeyboardInterrupt
    if run.executed:
        run.conclude(succeeded)
    gc.freeze()  # so that Python does not search the libraries for garbage as it exits
    return 0 if succeeded else 1


def _find_a_home() -> None:
    """Snakemake, matplotlib and the kernels keep caches in the home folder. If they cannot, the working one serves."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    try:
        Path(home, "snakemake").mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=Path(home, "snakemake")).close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())
        os.environ.setdefault("MPLCONFIGDIR", str(Path(".snakemake/cache/matplotlib").absolute()))

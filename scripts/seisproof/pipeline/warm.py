"""The warm process of a local run: it loads the libraries once, and forks each job that Snakemake starts.

It runs no job itself and loads nobody's code but seisproof's, so every job starts from the same clean state.
A rule's command is scripts/relay.py, which hands the job over and waits for its exit status.
"""

from __future__ import annotations

import atexit
import gc
import marshal
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from seisproof.pipeline.launch import ENVIRONMENT, STAGES, forked, supervise

if TYPE_CHECKING:
    from seisproof.pipeline.desk import Desk

# What libraries load only when they are first used.
_LATE = ("matplotlib.backends.backend_agg", "matplotlib.style", "contourpy", "PIL.PngImagePlugin", "numpy.random")


def start(scripts: Path) -> str | None:
    """Start a warm process that ends with this one, and return its address. Without one, jobs start cold."""
    try:
        address = Path(tempfile.mkdtemp(prefix="seisproof")) / "socket"  # in a folder that is the user's alone
        atexit.register(shutil.rmtree, address.parent, ignore_errors=True)
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(address))
            listener.listen(socket.SOMAXCONN)
            command = [sys.executable, str(scripts / "warm.py"), str(listener.fileno())]
            server = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                env=os.environ | ENVIRONMENT,
            )
    except OSError:
        return None
    atexit.register(server.wait)
    atexit.register(server.kill)  # the last registered is the first called
    return str(address)


def serve() -> None:
    """Until standard input closes, which it does however the run ends."""
    gc.disable()  # all that is loaded here lasts
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with socket.socket(fileno=int(sys.argv[1])) as listener:
        _Server(listener).serve()
        shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)


class _Server:
    def __init__(self, listener: socket.socket) -> None:
        self.listener, self.children = listener, set[int]()
        self.desk: Desk | None = None
        self.wanted = list(dict.fromkeys([*(name.partition(":")[0] for name in STAGES.values()), *_LATE]))

    def serve(self) -> None:
        from seisproof.io import formats
        from seisproof.signals.kernels import warm_up

        self.wanted += [f"{formats.__name__}.{name}" for name in formats.format_names()]
        warm_up()
        signal.signal(signal.SIGCHLD, lambda *_: self._reap())
        while True:
            ready = select.select([0, self.listener.fileno()], [], [], 0 if self.wanted else None)[0]
            if 0 in ready:
                return
            if ready:
                with self.listener.accept()[0] as connection, connection.makefile("rb") as stream, suppress(EOFError):
                    self._answer(connection, *marshal.load(stream))
            else:
                _load([self.wanted.pop(0)])

    def _answer(
        self, connection: socket.socket, working: str, folder: str, stage: str, job_id: str, settings: dict[str, str]
    ) -> None:
        from seisproof._loading import expect
        from seisproof.pipeline.desk import Desk
        from seisproof.pipeline.digests import fingerprint

        if self.desk is None:
            self.desk = Desk.load(Path(working, folder))
            expect(self.desk.plan.fingerprints)
            for library in (name for name in self.desk.plan.fingerprints if "." not in name):
                fingerprint(library)  # slow to look up, and every job checks it
            finished = self.desk.finished()
            studies = [
                job for job in self.desk.plan.every_job() if job not in finished and job[1] in self.desk.plan.studies
            ]
            self.wanted += dict.fromkeys(module for job in studies for module in _modules(self.desk, *job))
        desk = self.desk
        _load([STAGES[stage].partition(":")[0], *_modules(desk, stage, desk.names[job_id])])
        gc.freeze()

        def work() -> int:
            self.listener.close()
            _start_afresh(Path(working), settings)
            status = supervise(desk, stage, job_id, lambda process: _kill_on_hangup(connection, process))
            connection.sendall(bytes([status]))
            return 0

        self.children.add(forked(work))

    def _reap(self) -> None:
        for child in list(self.children):
            with suppress(ChildProcessError):
                if os.waitpid(child, os.WNOHANG)[0]:
                    self.children.discard(child)


def _modules(desk: Desk, stage: str, name: str) -> list[str]:
    """None for another package's experiment: even its declaration is not ours to run here."""
    from seisproof.experiments import builtin_names
    from seisproof.pipeline.jobs import modules_of

    if stage == "report":
        return []
    spec = desk.plan.studies[desk.plan.study_of(stage, name)].spec
    return modules_of(desk.plan, stage, name) if spec.function or spec.experiment in builtin_names() else []


def _load(modules: Iterable[str]) -> None:
    """What does not load here is left to the job: to say why, or to compile its kernels while others are served."""
    from seisproof.signals.kernels import stored_only

    for module in modules:
        with suppress(Exception), stored_only():
            import_module(module)
    # A package that failed leaves its modules behind, and would not get them as attributes on the next try.
    for name in sorted(sys.modules):
        if name.startswith("seisproof.") and name.rpartition(".")[0] not in sys.modules:
            del sys.modules[name]


def _start_afresh(folder: Path, settings: dict[str, str]) -> None:
    """Make a fork like the new process that Snakemake's command would have been."""
    import numpy as np

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.chdir(folder)
    os.environ.update(settings | ENVIRONMENT)
    tempfile.tempdir = None
    np.random.seed()  # noqa: NPY002 (or every job would draw the same numbers from the global generator)
    gc.enable()


def _kill_on_hangup(connection: socket.socket, process: int) -> None:
    """The relay stands for the job: whoever stops it stops the job."""

    def watch() -> None:
        with suppress(OSError):
            connection.recv(1)
        with suppress(OSError):
            if not os.waitid(os.P_PID, process, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                os.kill(process, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()

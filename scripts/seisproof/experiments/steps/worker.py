"""The process in which a user's function runs, so that a hang or a crash in compiled code cannot take the job along."""

from __future__ import annotations

import inspect
import os
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

import numpy as np

from seisproof.errors import InputError

HEADERS = "headers"  # the argument by which a step asks for them


def wants_headers(step: Callable[..., object]) -> bool:
    try:
        return HEADERS in inspect.signature(step).parameters
    except (TypeError, ValueError):  # compiled code may have no signature
        return False


def serve() -> None:
    """Answer (function, options) with whether it wants headers, and then each (traces, dt, keywords) with its result.

    Text is the answer for a failure.
    """
    line = Connection(int(sys.argv.pop()))
    os.set_inheritable(line.fileno(), False)
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    function, options = line.recv()
    try:
        step = function.load()
    except InputError as error:
        line.send(str(error))
        return
    line.send(wants_headers(step))
    while True:
        try:
            traces, dt, keywords = line.recv()
        except EOFError:
            return
        try:
            line.send(_plain(step(traces, dt, **keywords, **options)))
        except (Exception, SystemExit) as error:
            line.send(str(function.failure(error)))


def _plain(result: object) -> object:
    """Nothing of the user's own classes goes back."""
    if result is None:
        return None
    wanted = "Return one array of samples (trace, time)."
    try:
        array = np.asarray(result.filled(np.nan) if isinstance(result, np.ma.MaskedArray) else result)
    except (TypeError, ValueError, RuntimeError) as error:
        return f"the step returned a {type(result).__name__} that is no array ({error}). {wanted}"
    return f"the step returned a {type(result).__name__}. {wanted}" if array.dtype.hasobject else array


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)

"""Keeping Snakemake's talk from burying the one message that matters."""

from __future__ import annotations

import logging
from collections.abc import Callable

_CHATTER = ("Select jobs to execute", "Exiting because a job execution failed")
_FAILED = ("CalledProcessError", "At least one job did not complete successfully")


def hush(explained: Callable[[str], bool]) -> None:
    """`explained(log)` tells whether the job with that log said why it failed. The run ends with those reasons.

    A job that could not say, such as one that the cluster killed, keeps Snakemake's account of it.
    """

    def keep(record: logging.LogRecord) -> bool:
        event, text = str(getattr(record, "event", "")), record.getMessage()
        if event == "job_error":
            return not any(explained(str(log)) for log in getattr(record, "log", ()))
        if event == "error":
            return not any(failed in text for failed in _FAILED)
        return event not in ("job_started", "job_finished") and not text.startswith(_CHATTER)

    logger = logging.getLogger("snakemake.logging")
    if not logger.isEnabledFor(logging.DEBUG):
        logger.addFilter(keep)

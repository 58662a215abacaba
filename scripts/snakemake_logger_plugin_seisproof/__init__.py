"""A Snakemake logger that keeps a run's errors, so that `seisproof run` can tell the user what a cluster said."""

import logging

from snakemake_interface_logger_plugins.base import LogHandlerBase

ERRORS: list[logging.LogRecord] = []


class LogHandler(LogHandlerBase):
    writes_to_stream = writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            ERRORS.append(record)

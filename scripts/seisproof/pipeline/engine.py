"""Every use of Snakemake that its manual does not promise. tests/workflow/test_engine.py says if one has moved."""

from __future__ import annotations

import io
import logging
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, redirect_stderr
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from snakemake.jobs import AbstractJob, Job
    from snakemake.workflow import Workflow

JOBS_FAILED = "At least one job did not complete successfully"
_LOGGER = "snakemake.logging"
_CHATTER = ("Select jobs to execute", "Exiting because a job execution failed")
# A job as the rules know it: its rule, and the id that is its wildcard.
Named = tuple[str, str]


def read_options(words: list[str]) -> tuple[ArgumentParser, Namespace]:
    """As `snakemake` reads them, profiles and all, but without its remark on which profile it uses."""
    from snakemake.cli import parse_args

    said = io.StringIO()
    try:
        with redirect_stderr(said):
            parser, options = parse_args(words)
    except SystemExit:
        sys.stderr.write(said.getvalue().splitlines(keepends=True)[-1] if said.getvalue() else "")
        raise
    return parser, options


def run_snakemake(parser: ArgumentParser, options: Namespace) -> bool:
    from snakemake.cli import args_to_api

    logging.getLogger(_LOGGER).addFilter(lambda record: not record.getMessage().startswith("Assuming unrestricted"))
    try:
        return bool(args_to_api(options, parser))
    finally:
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # of its rate limit, which would hold up the exit for a second
                thread.cancel()


class Engine:
    """Snakemake's `workflow`, as a Snakefile gets it."""

    def __init__(self, workflow: Workflow) -> None:
        self.workflow = workflow
        self.is_main: bool = workflow.is_main_process
        self.is_dry: bool = workflow.output_settings.dryrun
        self.is_local = True  # known once it executes
        self.basedir = Path(workflow.basedir)
        self.config_files: list[Path] = list(workflow.overwrite_configfiles or ())
        self.config_pairs: list[str] = list(workflow.config_settings.config_args or ())
        # Or they would go into every cluster job's command.
        workflow.config_settings.configfiles, workflow.config_settings.config_args = [], []

    @property
    def cores(self) -> int:
        return int(self.workflow.resource_settings.cores or 1)

    @property
    def paths_in_commands(self) -> list[str]:
        """Those that a cluster executor writes into a job's shell command."""
        return [str(self.workflow.workdir_init), str(Path.cwd()), str(self.basedir), sys.executable]

    def around_execution(self, frame: Callable[[], AbstractContextManager[None]], aliases: Mapping[Path, str]) -> None:
        """Execute inside `frame`, with the settings that the promises rest on, whatever the profile.

        A target in `aliases`, which are absolute, stands for the marker that it maps to.
        """
        from snakemake.dag import DAG
        from snakemake.settings.types import RerunTrigger

        workflow, execute = self.workflow, self.workflow.execute

        async def skip(*arguments: object) -> None:
            """Snakemake fails a job whose output is dated before its input, as when two machines' clocks differ."""

        def framed(**arguments: object) -> None:
            self.is_local = arguments["executor_plugin"].common_settings.local_exec  # type: ignore[attr-defined]
            workflow.execution_settings.keep_going = True
            workflow.execution_settings.lock = False  # a kill leaves it behind, and seisproof has its own
            workflow.execution_settings.ignore_incomplete = True  # a marker is written last, or by the planner
            settings = workflow.dag_settings
            settings.rerun_triggers = frozenset({RerunTrigger.MTIME})
            for name in ("targets", "forcerun", "until", "omit_from"):
                setattr(settings, name, {aliases.get(Path(own).absolute(), own) for own in getattr(settings, name)})
            with frame():
                execute(**arguments)

        DAG.check_output_mtime = skip
        workflow.execute = framed

    def before_report(self, prepare: Callable[[], None]) -> None:
        """Before `--report` builds its graph."""
        create = self.workflow.create_report

        def prepared(*arguments: object, **named: object) -> None:
            prepare()
            self.workflow.dag_settings.force_incomplete = True
            create(*arguments, **named)

        self.workflow.create_report = prepared

    def on_failure(
        self, note: Callable[[list[Named], str, Sequence[str]], None], retries: Callable[[Named], int]
    ) -> None:
        """`note` gets the jobs that failed as one, with the executor's message and logs.

        `retries` is asked next. A rule's own `retries` would also queue again a job whose input is at fault.
        """
        from snakemake.jobs import GroupJob, Job

        def noting(log_error: Callable[..., None]) -> Callable[..., None]:
            def noted(job: AbstractJob, msg: str | None = None, **details: Sequence[str]) -> None:
                if msg:
                    note(
                        [_named(own) for own in (job if job.is_group() else [job])], msg, details.get("aux_logs") or ()
                    )
                log_error(job, msg, **details)

            return noted

        Job.log_error, GroupJob.log_error = noting(Job.log_error), noting(GroupJob.log_error)
        asked = Job.restart_times.fget
        Job.restart_times = property(lambda job: max(asked(job), retries(_named(job))))


def hush() -> None:
    """For plain `snakemake`: leave out what would bury the causes of failure, with which the run ends."""

    def keep(record: logging.LogRecord) -> bool:
        event, text = str(getattr(record, "event", "")), record.getMessage()
        if event == "error":
            return "CalledProcessError" not in text and JOBS_FAILED not in text
        return event not in ("job_started", "job_finished") and not text.startswith(_CHATTER)

    logger = logging.getLogger(_LOGGER)
    if not logger.isEnabledFor(logging.DEBUG):
        logger.addFilter(keep)


def _named(job: Job) -> Named:
    return job.rule.name, job.wildcards_dict.get("id", "")

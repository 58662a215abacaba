"""Why a job ended without a word. Memory is blamed only on the evidence of the kernel or the cluster."""

from __future__ import annotations

import re
import signal
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from seisproof.pipeline.store.notes import OUT_OF_MEMORY

_AGAIN = "Run again: finished work is kept."
_CLUSTER = {
    r"OUT_OF_MEMORY|oom[-_]kill|[Ee]xceeded (job |step )?memory limit": OUT_OF_MEMORY,
    r"'TIMEOUT'|DUE TO TIME LIMIT": "a job reached its time limit. Give it more: see --set-resources runtime.",
    r"'(NODE_FAIL|BOOT_FAIL)'": f"a job's node failed. {_AGAIN}",
    r"'(CANCELLED|PREEMPTED)'": f"the cluster cancelled a job. {_AGAIN}",
}


def memory_kills() -> int:
    """How many processes Linux has killed for memory: in this control group if it says, or else on the machine."""
    counters = [Path("/proc/vmstat")]
    with suppress(OSError):
        for group in re.findall(r"^0::/(.*)", Path("/proc/self/cgroup").read_text(), re.MULTILINE):
            counters.insert(0, Path("/sys/fs/cgroup", group, "memory.events"))
    for counter in counters:
        with suppress(OSError):
            if found := re.search(r"^oom_kill (\d+)", counter.read_text(), re.MULTILINE):
                return int(found[1])
    return 0


def cause_of_exit(status: int, kills_before: int) -> str:
    """`status` is negative for a signal."""
    if status == -signal.SIGKILL and memory_kills() > kills_before:
        return OUT_OF_MEMORY
    if status < 0:
        return f"a job was stopped by signal {-status} ({signal.strsignal(-status)}). {_AGAIN}"
    return f"a job ended early, with exit status {status}. {_AGAIN}"


def cause_on_cluster(message: str, logs: Iterable[str]) -> str | None:
    """From the executor's message, and from what Slurm's own daemons added to the job's log."""
    if refusal := re.search(r"sbatch failed.*?error message was '(.*?)'\.\n", message, re.DOTALL):
        return f"the cluster refused a job: {' '.join(refusal[1].split())}"
    for log in logs:
        with suppress(OSError):
            lines = Path(log).read_text(errors="replace").splitlines()
            message += "\n".join(line for line in lines if re.search(r"slurmstepd|^srun: |^\[\S+\] error: ", line))
    return next((cause for pattern, cause in _CLUSTER.items() if re.search(pattern, message)), None)

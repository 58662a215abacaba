"""Run this as `.ci/with-slurm pytest tests/workflow/test_slurm.py`."""

import os
import subprocess

import pytest
import xarray as xr

from support.projects import Project

STUDIES = {
    "a sweep": {"experiment": "trim.noise", "sweep": {"fold": [4, 16], "window": [0.2, 1]}},
    "line": {"experiment": "trim.field", "params": {"input": "example:line"}, "sweep": {"max_shift": [0.01, 0.02]}},
}
# The test cluster keeps no accounts, and its jobs take seconds.
OPTIONS = "--slurm-status-command squeue --slurm-no-account --slurm-init-seconds-before-status-checks 1"


@pytest.mark.skipif("SEISPROOF_TEST_SLURM" not in os.environ, reason="needs the cluster that .ci/with-slurm starts")
def test_slurm_gives_the_numbers_of_a_local_run(tmp_path):
    project = Project(tmp_path)
    project.configure(STUDIES)
    project.run("--config", "output=local")
    project.run("--profile", "slurm", "--seconds-between-status-checks", "1", *OPTIONS.split())
    assert project.computed() == {"a sweep": 4, "line": 2}
    for study in STUDIES:
        xr.testing.assert_identical(project.results(study).data, project.results(study, "local").data)
    assert (
        len({(project.results("line", where).folder / "traces.sgy").read_bytes() for where in ("results", "local")})
        == 1
    )

    queue = ["squeue", "--states", "all", "--noheader", "--format", "%T %C"]
    jobs = subprocess.run(queue, capture_output=True, text=True, check=True).stdout.splitlines()
    batches = list(tmp_path.glob("results/logs/run/*")) + list(tmp_path.glob("results/logs/synthesize/*"))
    assert jobs == ["COMPLETED 1"] * (len(batches) + len(STUDIES)), "each study's last stages are one job"

"""The private names of Snakemake and numba stay in one module each, and are still where those modules look."""

import dataclasses
import inspect
import re
from pkgutil import resolve_name

import pytest

from seisproof.pipeline.digests import PACKAGE
from seisproof.pipeline.engine import JOBS_FAILED

NAMES = {
    "snakemake.cli": "parse_args args_to_api",
    "snakemake.dag": "DAG.check_output_mtime",
    "snakemake.jobs": "Job.log_error GroupJob.log_error Job.restart_times.fget Job.is_group",
    "snakemake.workflow": "Workflow.execute Workflow.create_report Workflow.is_main_process Workflow.workdir_init",
    "snakemake.settings.types": "RerunTrigger.MTIME",
    "numba.core.compiler": "CompileResult._rebuild CompileResult._reduce",
    "numba.core.caching": "NullCache.load_overload NullCache.save_overload",
    "numba.core.registry": "cpu_target.target_context.refresh",
}
SETTINGS = {
    "ExecutionSettings": "keep_going lock ignore_incomplete",
    "DAGSettings": "rerun_triggers targets forcerun until omit_from force_incomplete",
    "ConfigSettings": "configfiles config_args",
    "OutputSettings": "dryrun",
}
MOVED = "has moved in this upgrade: mend pipeline/engine.py or signals/kernels.py"


@pytest.mark.parametrize("name", [f"{module}:{own}" for module, names in NAMES.items() for own in names.split()])
def test_a_private_name_is_still_there(name):
    try:
        resolve_name(name)
    except (ImportError, AttributeError):
        pytest.fail(f"{name} {MOVED}")


def test_the_settings_and_words_are_still_there():
    for settings, names in SETTINGS.items():
        fields = {field.name for field in dataclasses.fields(resolve_name(f"snakemake.settings.types:{settings}"))}
        assert not set(names.split()) - fields, f"a field of {settings} {MOVED}"
    assert JOBS_FAILED in inspect.getsource(resolve_name("snakemake.workflow:Workflow.execute")), MOVED


def test_no_other_module_uses_them():
    private = r"numba\.(core|np)\b|from snakemake\S* import (?!Wildcards$|Workflow$)|workflow\.\w+_settings"
    users = {path.name for path in PACKAGE.rglob("*.py") if re.search(private, path.read_text("utf-8"), re.MULTILINE)}
    assert users == {"engine.py", "kernels.py"}

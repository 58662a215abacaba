from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproof.errors import InputError
from seisproof.pipeline.launch.causes import cause_on_cluster
from seisproof.pipeline.launch.options import (
    PROFILES,
    are_plain,
    as_typed,
    one_config,
    read_options,
    split_config,
    with_profiles,
)
from seisproof.pipeline.store.notes import OUT_OF_MEMORY

SINGLE = ["--cores 1", "--cores=1", "-c1", "-j 2", "-n", "-k", "--verbose", "--directory w", "--profile=slurm"]
MANY = ["--config seed=2 output=a.yaml", "--quiet", "--forcerun plot", "--profile site.yaml", "--report page.html"]


@given(st.lists(st.sampled_from(SINGLE + MANY), unique=True), st.integers(0, 20))
def test_the_config_is_found_anywhere(options, place):
    place %= len(options) + 1
    for name in ["my line.yaml", "MY.YML", "-"]:
        before, after = " ".join(options[:place]).split(), " ".join(options[place:]).split()
        assert split_config([*before, name, *after]) == ([name], before + after)


def test_targets_and_second_configs():
    assert split_config(["a.yaml", "results/run.json"]) == (["a.yaml"], ["results/run.json"])
    assert split_config(["--configfile", "a.yaml"]) == ([], ["--configfile", "a.yaml"])
    assert one_config(["a.yaml", Path("a.yaml")]) == Path("a.yaml")
    with pytest.raises(InputError, match="one config"):
        one_config(split_config(["a.yaml", "-n", "b.yaml"])[0])


@given(st.text() | st.sampled_from(["2024.10", "007", "2024_06", "a=b"]))
def test_values_stay_as_typed(value):
    assert as_typed([f"output={value}"]) == {"output": value}


def test_both_spellings_of_a_profile():
    spelled = with_profiles(["--profile=slurm"])
    assert spelled == with_profiles(["--profile", "slurm"]) and spelled[-1] == str(PROFILES / "slurm")
    assert are_plain(["-n", "--cores", "2"]) and are_plain([]) and not are_plain(["--cores", "2", "-F"])


def test_the_users_settings_win_over_the_default_profile(tmp_path, monkeypatch):
    (tmp_path / "config.yaml").write_text("scheduler: ilp\ncores: 7\nkeep-going: false\n")
    ours = read_options([])[1]
    assert (ours.scheduler, ours.keep_going, ours.nolock) == ("greedy", True, True)
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(tmp_path))
    theirs = read_options([])[1]
    assert (theirs.scheduler, theirs.cores, theirs.keep_going, theirs.nolock) == ("ilp", 7, False, True)
    assert read_options(["--cores", "3"])[1].cores == 3 and not are_plain([])


def test_a_cluster_is_believed_and_a_jobs_own_words_are_not(tmp_path):
    log = tmp_path / "slurm.log"
    log.write_text("run oom_kill (cells)\n")
    assert cause_on_cluster("SLURM status is: 'FAILED'", [log]) is None
    assert "time limit" in cause_on_cluster("SLURM status is: 'TIMEOUT'", [log])
    assert cause_on_cluster("SLURM status is: 'OUT_OF_MEMORY'", []) == OUT_OF_MEMORY
    log.write_text("slurmstepd: error: Detected 1 oom_kill event in StepId=7.0.\n")
    assert cause_on_cluster("SLURM status is: 'FAILED'", [log]) == OUT_OF_MEMORY

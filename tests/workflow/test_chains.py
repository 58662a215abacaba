"""One study's export as another's input."""

import numpy as np
import pytest

import seisproof
from seisproof.errors import InputError
from seisproof.pipeline.config.loading import load_config
from seisproof.pipeline.keys.planner import make_plan
from support.lines import TRIM, made_line, write_rows
from support.studies import run_config, write_config

FLAT = {name: value for name, value in TRIM.items() if name != "nmo"}


def trim(**params):
    return {"experiment": "trim.field", "params": params}


def write_shots(folder, seed=0):
    traces, words, _ = made_line(seed)
    folder.mkdir(exist_ok=True)
    for number, rows in enumerate(np.array_split(np.arange(len(traces)), 3)):
        write_rows(folder / f"{number}.sgy", traces, words, rows)


def chain(first="first", **changed):
    return {
        "second": trim(**FLAT, input=f"study:{first}", pilot=f"study:{first}"),
        first: trim(**TRIM | {"input": "shots"} | changed),
    }


def test_a_change_recomputes_what_lies_downstream_and_a_failure_is_explained(project):
    write_shots(project.folder / "shots")
    project.configure(chain())
    project.run()
    assert project.computed() == {"second": 1, "first": 1}
    first, second = (project.results(name).data["static"].values for name in ("first", "second"))
    assert second.std() < 0.1 * first.std()
    assert (project.results("second").folder / "figures" / "survey.png").exists()
    project.configure(chain("renamed"))
    project.run()
    assert project.computed() == {"second": 0, "renamed": 0}
    project.configure(chain("renamed", window=5))
    output = project.run(succeeds=False)
    assert "Study 'second' failed: it needs the export of study 'renamed', which failed:" in output


def test_keys_follow_the_content_upstream(tmp_path):
    def keys(studies):
        shards = make_plan(load_config(write_config(tmp_path / "c.yaml", studies, output=tmp_path / "out"))).shards
        return shards["first"].cell_keys, shards["second"].cell_keys

    write_shots(tmp_path / "shots")
    first, second = keys(chain())
    (tmp_path / "shots" / "notes.txt").write_text("wind")
    assert keys(chain()) == (first, second)
    applied = keys(chain(apply="all"))
    assert applied[0] == first and applied[1] != second
    assert keys(chain() | {"second": trim(input="study:first")})[0] == first
    (tmp_path / "shots" / "3.sgy").write_bytes((tmp_path / "shots" / "0.sgy").read_bytes())
    added = keys(chain())
    write_shots(tmp_path / "shots", seed=1)
    assert len({str(own) for own in (first, second, *added, *keys(chain()))}) == 6


def test_a_second_nmo_is_refused(tmp_path):
    write_shots(tmp_path / "shots")
    studies = chain() | {"second": trim(**TRIM, input="study:first")}
    with pytest.raises(InputError, match=r"study:first: has been through nmo \(2000 to 2000 m/s"):
        run_config(
            load_config(write_config(tmp_path / "c.yaml", studies, output=tmp_path / "out")),
            ("collect", "summarize", "export"),
        )
    assert seisproof.read(tmp_path / "out" / "first" / "traces.sgy").sizes["trace"] == 90


@pytest.mark.parametrize(
    ("studies", "message"),
    [
        ({"a": trim(input="study:b"), "b": trim(input="study:a")}, "feed each other"),
        ({"a": trim(input="study:a")}, "feed each other: a -> a"),
        ({"a": trim(input="study:shot"), "shots": trim(input="example:line")}, "Did you mean 'shots'"),
        ({"a": trim(input="study:b"), "b": {"experiment": "trim.noise"}}, "exports no traces"),
        ({"a": trim(input="example:line", geometry="study:b"), "b": trim(input="example:line")}, "Name a file"),
    ],
)
def test_a_chain_that_cannot_run_is_a_config_error(tmp_path, studies, message):
    with pytest.raises(InputError, match=rf"c\.yaml:\d+.*{message}"):
        load_config(write_config(tmp_path / "c.yaml", studies))

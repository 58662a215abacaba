import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisproof import InputError
from seisproof.pipeline.config.loading import load_config

CLEAN = """\
seed: 10
studies:
  línea:
    experiment: trim.field
    params:
      input: example:line
      pilot: neighbors
      apply: all
      dt: 0.001
      iterations: 100
    sweep:
      max_shift: [0.01, 0.02]
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "c.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        config = load_config(tmp_path / "c.yaml")
        return config.seed, config.studies

    return load


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        *(CLEAN.encode(encoding) for encoding in ("utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("0.001", "1e-3").replace("100", "1e2"),
        CLEAN.replace("0.001", '"0.001"').replace("100", "'100'").replace("0.02", '"0.020"'),
        CLEAN.replace("seed: 10", "seed: 010"),
        CLEAN.replace("all", "ALL").replace("neighbors", "Neighbors").replace("trim.field", "Trim.Field"),
        CLEAN.replace("[0.01, 0.02]", "{start: 0.01, stop: 0.02, num: 2}"),
        CLEAN.replace("      apply", "      key: 21\n      apply"),
    ],
)
def test_other_spellings_mean_the_same(load, content):
    assert load(content) == load(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("apply: all", "pilot: own", "c.yaml:8: duplicate key 'pilot', first given on line 7"),
        ("      apply", "\tapply", "c.yaml:8: has a tab"),
        ("0.001", "0,001", r"c.yaml:9: .*decimal comma\. Write 0\.001"),
        ("[0.01, 0.02]", "[0,01, 0,02]", "c.yaml:12: .*decimal comma"),
        ("trim.field", "trim.feild", "c.yaml:4: .*Did you mean 'trim.field'"),
        ("max_shift", "maxshift", "c.yaml:12: .*Did you mean 'max_shift'"),
        ("apply: all", "apply: al", "c.yaml:8: .*Did you mean 'all'"),
        ("0.001", "2", "c.yaml:9: .*2 ms is 0.002"),
        ("0.001", ".nan", "c.yaml:9: "),
        ("100", "2.5", "c.yaml:10: "),
        ("0.02]", "0.01]", "c.yaml:12: .*twice"),
        ("      input: example:line\n", "", "'input' is missing"),
        ("example:line", "nothing.sgy", "c.yaml:6: .*there is no file"),
        ("apply: all", "max_shift: 0.1", "also under params"),
        ("línea", "../up", "c.yaml:3: .*cannot name a folder"),
        ("[0.01, 0.02]", "[" * 30 + "]" * 30, "nests more than 20"),
        ("[0.01, 0.02]", "&a [*a]", "nests more than 20"),
        ("[0.01, 0.02]", "{start: 0.01, stop: 0.02, num: 1e12}", "at most 1,?000,?000|at most 1e"),
        ("[0.01, 0.02]", "&a {start: 0.01, stop: 0.02, num: 2000}\n      start: *a", "4,000,000 cells; the limit"),
    ],
)
def test_a_mistake_is_placed_and_explained(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(CLEAN.replace(old, new))


def test_mixed_encodings_are_refused(load):
    with pytest.raises(InputError, match=r"c\.yaml:13: has a character that is not UTF-8"):
        load(CLEAN.encode() + "# côte\n".encode("cp1252"))


@pytest.mark.parametrize(("word", "encoding"), [("разрез", "cp1251"), ("ПР_7", "cp1251"), ("γραμμή", "cp1253")])
def test_a_name_in_another_code_page_is_not_garbled(load, word, encoding):
    with pytest.raises(InputError, match=r"c\.yaml:2: is not UTF-8.*cp1251.*encoding UTF-8"):
        load(f"studies:\n  {word}: {{experiment: trim.noise}}\n".encode(encoding))


def test_a_comment_in_another_code_page_does_no_harm(load):
    plain = "studies: {a: {experiment: trim.noise}}"
    assert load(f"{plain} # разрез\n".encode("cp1251")) == load(plain)


def test_all_mistakes_come_at_once(load):
    with pytest.raises(InputError) as caught:
        load(CLEAN.replace("seed", "sead").replace("apply", "aply").replace("0.02", "-1"))
    assert [line.split(".yaml:")[1].split(":")[0] for line in str(caught.value).splitlines()] == ["1", "8", "12"]


def test_an_array_past_the_limit_is_refused(load):
    with pytest.raises(InputError, match="more than 200,000,000 elements"):
        load("studies: {a: {experiment: trim.noise, params: {fold: 100000, window: 60}}}")


@given(st.integers(0, len(CLEAN)), st.integers(0, 8), st.text("-:[]{},&*!|>'\"#?\t\n 01e.é\0", max_size=4))
def test_any_edit_is_read_or_refused_by_name(tmp_path_factory, place, cut, text):
    path = tmp_path_factory.mktemp("edit") / "c.yaml"
    path.write_text(CLEAN[:place] + text + CLEAN[place + cut :], "utf-8")
    try:
        assert load_config(path).studies
    except InputError as error:
        assert str(error).startswith(str(path))

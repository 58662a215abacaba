"""However a line is delivered, it gives the statics of the clean file."""

import gzip

import numpy as np
import pytest
import segyio

import seisproof
from seisproof.errors import InputError
from support.lines import FOLD, GATHERS, TRIM, made_line, set_word, write_rows
from support.studies import run_in_process

TRACES, WORDS, DELAYS = made_line()
COUNT = len(TRACES)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    params = TRIM | {"input": write_rows(folder / "clean.sgy", TRACES, WORDS)}
    return run_in_process(folder, "trim.field", params, {}, 1, ("collect",)).data["static"].values


def assert_statics(data, clean, rows=slice(None)):
    assert (data["verdict"] == "signal").all() and data.sizes["gather"] == GATHERS
    np.testing.assert_allclose(data["static"].values[rows], clean, atol=3e-4)


def test_the_clean_file_gives_the_true_statics(clean):
    error = (clean + DELAYS).reshape(GATHERS, FOLD)
    assert (error - error.mean(axis=1, keepdims=True)).std() < 5e-4


@pytest.mark.parametrize(("binary", "keys"), [({3255: 2}, {}), ({}, {"units": "feet"})])
def test_feet(run_study, tmp_path, clean, binary, keys):
    path = write_rows(tmp_path / "a.sgy", TRACES, WORDS | {"offset": np.rint(WORDS["offset"] / 0.3048)}, binary=binary)
    results = run_study("trim.field", TRIM | keys | {"input": path})
    assert_statics(results.data, clean)
    assert ("in feet" in results.findings) == bool(binary)


def test_auxiliary_traces_take_no_part_and_are_exported_unchanged(run_study, tmp_path, clean):
    rows = np.insert(np.arange(COUNT), np.arange(0, COUNT, FOLD), np.arange(0, COUNT, FOLD))
    extra = np.append(rows[1:] == rows[:-1], False)
    traces, words = TRACES[rows], {name: word[rows] for name, word in WORDS.items()}
    traces[extra], words["trid"][extra] = 100 * np.random.default_rng(1).standard_normal((GATHERS, 650)), 4
    results = run_study("trim.field", TRIM | {"input": write_rows(tmp_path / "a.sgy", traces, words)})
    assert_statics(results.data, clean, ~extra)
    assert (results.data["live_fold"] == FOLD).all() and "auxiliary: 6" in results.findings
    with segyio.open(results.folder / "traces.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:][extra], traces[extra].astype("f4"))
    assert [row["status"] for row in results.table("statics.csv")[:2]] == ["auxiliary", "live"]


def test_components_must_be_chosen(run_study, tmp_path, clean):
    rows = np.repeat(np.arange(COUNT), 2)
    traces, words = TRACES[rows], {name: word[rows] for name, word in WORDS.items()}
    traces[::2], words["trid"] = np.random.default_rng(2).standard_normal(TRACES.shape), np.tile([14, 12], COUNT)
    path = write_rows(tmp_path / "a.sgy", traces, words)
    with pytest.raises(InputError, match=r"a.sgy: .*`component` to 12 \(vertical\) or 14"):
        run_study("trim.field", TRIM | {"input": path})
    with pytest.raises(InputError, match="no trace has code 13"):
        run_study("trim.field", TRIM | {"input": path, "component": 13})
    assert_statics(run_study("trim.field", TRIM | {"input": path, "component": 12}).data, clean, slice(1, None, 2))


def test_a_3d_key(run_study, tmp_path, clean):
    line, place = np.divmod(WORDS["cdp"] - 1, 3)
    path = write_rows(tmp_path / "a.sgy", TRACES, WORDS | {"cdp": place + 1, "iline": line + 10})
    set_word(path, 193, place + 100)
    with pytest.raises(InputError, match=r"key: \[189, 193\]"):
        run_study("trim.field", TRIM | {"input": path})
    assert run_study("trim.field", TRIM | {"input": path, "key": ["cdp"]}).data.sizes["gather"] == 3
    results = run_study("trim.field", TRIM | {"input": path, "key": [189, 193]})
    assert_statics(results.data, clean)
    assert results.data["iline"].values.tolist() == [10, 10, 10, 11, 11, 11]
    assert results.data["xline"].values.tolist() == [100, 101, 102] * 2
    stack = (results.folder / "stack.sgy").rename(tmp_path / "stack.sgy")
    piloted = run_study("trim.field", TRIM | {"input": path, "key": [189, 193], "pilot": stack})
    assert (piloted.data["verdict"] == "signal").all()


def test_shuffled(run_study, tmp_path, clean):
    rows = np.random.default_rng(3).permutation(COUNT)
    data = run_study("trim.field", TRIM | {"input": write_rows(tmp_path / "a.sgy", TRACES, WORDS, rows)}).data
    assert_statics(data, clean, np.argsort(rows))


@pytest.mark.parametrize("typed", ["shots", "shots/*.sgy*", "list"])
def test_split_over_15_files(run_study, tmp_path, clean, typed):
    (folder := tmp_path / "shots").mkdir()
    paths = [
        write_rows(folder / f"shot{number + 1}.sgy", TRACES, WORDS, rows, order="<>"[number % 2])
        for number, rows in enumerate(np.array_split(np.arange(COUNT), 15))
    ]
    paths[4].write_bytes(gzip.compress(paths[4].read_bytes()))
    (folder / "observer.log").write_text("shot 3 misfired\n")
    results = run_study("trim.field", TRIM | {"input": paths if typed == "list" else typed})
    assert_statics(results.data, clean)
    assert ("observer.log" in results.findings) == (typed == "shots")
    np.testing.assert_array_equal(seisproof.read(results.folder / "traces.sgy")["cdp"], WORDS["cdp"])


def test_velocities_from_a_table(run_study, tmp_path, clean):
    (tmp_path / "v.csv").write_text("Picks\nCDP;Time (ms);Velocity\n6;0;2000,0\n1;900;2000\n1;0;2000\n")
    path = write_rows(tmp_path / "a.sgy", TRACES, WORDS)
    assert_statics(run_study("trim.field", TRIM | {"input": path, "nmo": "v.csv"}).data, clean)
    (tmp_path / "v.csv").write_text("cdp,time,velocity\n500,0,2000\n600,0,2000\n")
    with pytest.raises(InputError, match=r"cdp 500 to 600, but .* cdp 1 to 6"):
        run_study("trim.field", TRIM | {"input": path, "nmo": "v.csv"})


def test_the_reading_keys_reach_a_pilot(run_study, tmp_path):
    path = set_word(write_rows(tmp_path / "a.sgy", TRACES, WORDS, binary={3217: 0}), 117, [0] * COUNT, ">h")
    pilot = set_word(write_rows(tmp_path / "b.sgy", TRACES, WORDS, [0], binary={3217: 0}), 117, [0], ">h")
    data = run_study("trim.field", TRIM | {"input": path, "pilot": pilot, "dt": 0.002}).data
    assert (data["verdict"] == "signal").all()

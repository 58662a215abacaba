from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import seisproof
from seisproof.cli import main
from seisproof.errors import InputError
from seisproof.experiments.study import Plot
from seisproof.report.saving import save, styled
from seisproof.survey.inputs import find_files, natural_order
from seisproof.survey.opening import read_survey
from support.files import write_segy, write_su

NOISE = np.random.default_rng(0).standard_normal((12, 64))


@given(st.lists(st.integers(0, 10**6), unique=True), st.sampled_from(["", "shot", "L2_s"]))
def test_numbers_in_names_sort_as_numbers(numbers, stem):
    names = sorted((Path(f"{stem}{number}.dat") for number in numbers), key=natural_order)
    assert names == [Path(f"{stem}{number}.dat") for number in sorted(numbers)]


def test_a_folder_passes_over_only_what_is_surely_not_seismic(tmp_path):
    for name in ("10.dat", "2.dat"):
        write_su(tmp_path / name, NOISE, 0.002)
    (tmp_path / "log.dat").write_text("observer's log")
    (tmp_path / "wide.csv").write_text("kind,station", "utf-16")
    (tmp_path / "map").write_bytes(b"%PDF-1.4\0\0")
    (tmp_path / "old").mkdir()
    files = find_files(tmp_path)
    assert [path.name for path in files.paths] == ["2.dat", "10.dat"]
    assert files.passed_over == ("log.dat", "map", "old", "wide.csv")
    (tmp_path / "3.sgy").write_bytes(b"")
    with pytest.raises(InputError, match=r"3\.sgy"):
        read_survey(find_files(tmp_path))


@pytest.mark.parametrize(
    ("given", "message"), [("*.sgy", "no seismic file"), (["a.su", "*.su"], "named twice"), ("b.su", "mean 'a.su'")]
)
def test_inputs_that_name_nothing_or_too_much(tmp_path, given, message):
    write_su(tmp_path / "a.su", NOISE, 0.002)
    with pytest.raises(InputError, match=message):
        find_files(given, tmp_path)


def test_a_name_with_brackets_is_no_pattern(tmp_path):
    for name in ("a[1].su", "a1.su"):
        write_su(tmp_path / name, NOISE, 0.002)
    assert find_files("a[1].su", tmp_path).paths == (tmp_path / "a[1].su",)


def test_files_that_disagree_on_sampling_are_both_named(tmp_path):
    write_segy(tmp_path / "1.sgy", NOISE, 0.002)
    write_segy(tmp_path / "2.sgy", NOISE, 0.004)
    with pytest.raises(InputError, match=r"2\.sgy: is sampled at 0.004 s, but .*1\.sgy at 0.002"):
        seisproof.read(tmp_path)


def test_read_takes_what_input_takes(tmp_path):
    first, second = (
        write_segy(tmp_path / "9.sgy", NOISE, 0.002),
        write_segy(tmp_path / "10.sgy", -NOISE, 0.002, delrt=4),
    )
    both = np.vstack([np.pad(NOISE, [(0, 0), (0, 2)]), np.pad(-NOISE, [(0, 0), (2, 0)])]).astype("f4")
    for typed in (tmp_path, str(tmp_path / "*.sgy"), [first, second]):
        np.testing.assert_array_equal(seisproof.read(typed), both)
    assert seisproof.read("example:line").sizes == {"trace": 1440, "time": 600}
    with pytest.raises(InputError, match="study"):
        seisproof.read("study:shots")


def test_one_shot_files_with_one_record_number_are_counted(tmp_path):
    for number in range(3):
        write_segy(tmp_path / f"{number}.sgy", NOISE + number, 0.002, fldr=1, tracf=np.arange(12) + 1)
    assert read_survey(find_files(tmp_path)).words(["fldr"])["fldr"].tolist() == [1] * 12 + [2] * 12 + [3] * 12


def test_info_prints_findings_and_draws(tmp_path, capsys):
    path = write_segy(tmp_path / "a.sgy", NOISE, 0.002, sx=50, gx=50 + 10 * np.arange(12), offset=100 * np.arange(12))
    assert main(["info", str(path), "--plot", str(tmp_path / "a.png")]) == 0
    assert "`coordinate_scale: 10`" in " ".join(capsys.readouterr().out.split())
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    before = path.read_bytes()
    assert main(["info", str(path), "--plot", str(path)]) == 2 and path.read_bytes() == before
    assert main(["init", "trim.field", "--input", str(path)]) == 0
    assert "\n      coordinate_scale: 10.0\n" in capsys.readouterr().out


def test_dollars_in_a_name_are_drawn_as_typed(tmp_path):

    with styled():
        figure = Figure()
        axes = figure.subplots()
        axes.loglog([1, 1000], [1, 3], label="cost $5_to_$6.sgy")  # as a formula, this does not parse
        axes.legend()
        save(Plot("a", figure, ""), tmp_path / "a.png")
    assert {"10", "100"} <= {label.get_text() for label in axes.get_xticklabels()}

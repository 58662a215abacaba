import json
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisproof
from seisproof import InputError
from seisproof.cli import main
from support.files import write_segy, write_su

TRACES = np.random.default_rng(0).standard_normal((6, 50)).astype("f4")


def test_public_files_read_to_their_listed_values(public_data):
    for name, expected in json.loads((public_data / "expected.json").read_text()).items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            data = seisproof.read(public_data / name)
        assert data.shape == (expected["traces"], expected["samples"]), name
        assert data.attrs["dt"] == expected["dt"], name
        assert any("Set `dt`" in str(warning.message) for warning in caught) == (expected["dt"] is None), name
        assert np.abs(data.values.astype(float)).sum() == pytest.approx(expected["sum_abs"], rel=1e-6), name


@pytest.mark.parametrize(
    ("name", "message", "override"),
    [
        ("shots/ozdata.10", "truncated in trace 78.*allow_truncated", {"allow_truncated": True}),
        ("formats/segyio/interval-neg-bin-neg-trace.sgy", "negative sample interval.*`dt`", {"dt": 0.004}),
        ("formats/segyio/interval-neg-bin-pos-trace.sgy", "negative sample interval.*`dt`", {"dt": 0.004}),
        ("formats/segyio/interval-pos-bin-neg-trace.sgy", "negative sample interval.*`dt`", {"dt": 0.004}),
        ("formats/segyio/multiformats/Format4msb.sgy", "format 4.*`sample_format`", {"sample_format": "int32"}),
        ("formats/segyio/text.sgy", "no traces", None),
    ],
)
def test_broken_public_files_name_the_cause_and_the_way_out(public_data, name, message, override):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        seisproof.read(public_data / name)
    assert override is None or seisproof.read(public_data / name, **override).size


@given(
    st.integers(1, 5),
    st.integers(1, 1100),
    st.sampled_from("<>"),
    st.sampled_from(["su", "f4", "f8", "i4", "i2", "i1"]),
)
def test_the_content_decides_not_the_name(tmp_path_factory, count, samples, order, kind):
    traces, folder = (
        np.random.default_rng(samples).integers(-100, 100, (count, samples)),
        tmp_path_factory.mktemp("any"),
    )
    if kind == "su":
        path = write_su(folder / "año 1.sgy", traces, 0.002, order, fldr=1001)
    else:
        path = write_segy(folder / "año 1.su", traces, 0.002, order, kind, fldr=1001)
    data = seisproof.read(path)
    assert (data.values.tolist(), data.attrs["dt"], data.fldr.values.tolist()) == (
        traces.tolist(),
        0.002,
        [1001] * count,
    )


@given(st.integers(0, 9000), st.booleans())
def test_a_cut_file_is_never_misread(tmp_path_factory, length, su):
    path = (write_su if su else write_segy)(tmp_path_factory.mktemp("cut") / "file", TRACES, 0.002)
    path.write_bytes(path.read_bytes()[:length])
    try:
        data = seisproof.read(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        np.testing.assert_array_equal(data, TRACES[: len(data)])


@pytest.mark.parametrize("content", [b"", b"text\n" * 2000, bytes(9000), np.random.default_rng(0).bytes(200_000)])
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "a.sgy").write_bytes(content)
    with pytest.raises(InputError, match="neither SEG-Y nor SU"):
        seisproof.read(tmp_path / "a.sgy")


@pytest.mark.parametrize("binary", [{3501: 0x0200}, {3501: 0x0001}, {3501: 0x4040}, {3217: 0}, {3221: 0}, {3505: 3}])
def test_a_wrong_revision_or_a_blank_in_the_binary_header_does_no_harm(tmp_path, binary):
    data = seisproof.read(write_segy(tmp_path / "a.sgy", TRACES, 0.002, binary=binary))
    np.testing.assert_array_equal(data, TRACES)
    assert data.attrs["dt"] == 0.002


@pytest.mark.parametrize("write", [write_su, write_segy])
@pytest.mark.parametrize("shape", [(2, 40_000), (40_000, 2)])
def test_counts_past_a_signed_short(tmp_path, write, shape):
    traces = np.arange(80_000).reshape(shape)
    np.testing.assert_array_equal(seisproof.read(write(tmp_path / "a", traces, 0.001)), traces)


@pytest.mark.parametrize("write", [write_su, write_segy])
def test_traces_of_other_lengths_and_delays_share_one_time_axis(tmp_path, write):
    data = seisproof.read(write(tmp_path / "a", [[1, 2, 3], [4, 5], [6, 7, 8, 9]], 0.004, delrt=[-4, 0, -4]))
    assert data.values.tolist() == [[1, 2, 3, 0], [0, 4, 5, 0], [6, 7, 8, 9]]
    assert data.time.values.tolist() == [-0.004, 0, 0.004, 0.008]


def test_intervals_that_disagree_are_not_guessed_at(tmp_path):
    with pytest.raises(InputError, match=r"4000 us in the binary header.*2000 us in trace 1.*`dt`"):
        seisproof.read(write_segy(tmp_path / "a.sgy", TRACES, 0.002, binary={3217: 4000}))


def test_info_counts_what_is_amiss(tmp_path, capsys):
    traces = TRACES.copy()
    traces[0], traces[1:3, 4] = 0, np.nan
    assert main(["info", str(write_su(tmp_path / "a.sgy", traces, 0.002, cdp=[7, 7, 7, 9, 9, 9]))]) == 0
    text = " ".join(capsys.readouterr().out.split())
    for part in ("SU, little-endian", "traces 6", "0.002 s", "1 all-zero traces, 2 with NaN", "cdp 7 9 2"):
        assert part in text

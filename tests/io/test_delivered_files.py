"""SEG-Y and SU as crews and contractors deliver them."""

import gzip
import struct

import numpy as np
import pytest
import segyio
import xarray as xr

import seisproof
from seisproof import InputError
from seisproof.io import packed
from seisproof.io.sets import TraceSet
from seisproof.io.velocity import read_velocity
from support.files import patch, smooth_traces, su_bytes, write_seg2, write_segy, write_su

TRACES = smooth_traces()
REVISION_2 = {3501: 0x0200}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "line"


def assert_plain(path, traces=TRACES, **overrides):
    data = seisproof.read(path, **overrides)
    np.testing.assert_array_equal(data, traces)
    assert data.attrs["dt"] == 0.004
    return data


@pytest.mark.parametrize("write", [write_segy, write_su, write_seg2])
def test_gzip(path, write):
    content = gzip.compress(write(path, TRACES, 0.004).read_bytes())
    path.write_bytes(content)
    assert_plain(path)
    for damaged in (content[:-100], content[:-8] + bytes(8)):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged or truncated gzip"):
            seisproof.read(path)


def test_su_that_starts_like_gzip_or_seg2(path):
    for first in (0x088B1F, 0x3A55, 0x13A55):
        assert_plain(write_su(path, TRACES, 0.004, tracl=first + np.arange(12)))


def test_gzip_that_swells_is_stopped_and_leaves_nothing(tmp_path, path, monkeypatch):
    monkeypatch.setattr(packed, "_HARMLESS_BYTES", 1_000_000)
    path.write_bytes(gzip.compress(bytes(5_000_000)))
    with pytest.raises(InputError, match="200 times its size"):
        TraceSet.gather("line", [path], unpacked={path: tmp_path / "cache/line"})
    assert not list((tmp_path / "cache").iterdir())


def test_a_velocity_file_in_gzip(tmp_path, path):
    model = 1500 + 10.0 * np.arange(48).reshape(6, 8)
    np.save(tmp_path / "v.npy", model)
    path.write_bytes(gzip.compress((tmp_path / "v.npy").read_bytes()))
    np.testing.assert_array_equal(read_velocity(path, dx=10, dz=10).values, model)
    path.write_bytes(gzip.compress(b""))
    path = path.rename(tmp_path / "v.gz")
    with pytest.raises(InputError, match=r"v\.gz: is empty"):
        read_velocity(path, dx=10, dz=10)


@pytest.mark.parametrize("kind", ["i2", "i4", "f4"])
def test_the_weighting_factor_scales_integers_only(path, kind):
    powers, counts = np.arange(12) % 5, np.rint(1000 * TRACES)
    expected = counts if kind == "f4" else counts / 2.0 ** powers[:, None]
    assert_plain(write_segy(path, counts, 0.004, kind=kind, trwf=powers), expected)


@pytest.mark.parametrize("filler", [b"\x40", b"\x20", b"\xff"])
def test_blanks_in_the_fields_of_revision_2(path, filler):
    patch(write_segy(path, TRACES, 0.004, binary=REVISION_2), 3261, "240s", filler * 240)
    assert not assert_plain(patch(path, 3507, "94s", filler * 94)).attrs["notes"]


@pytest.mark.parametrize(("declared", "present"), [(1, 1), (3, 3), (-1, 2), (-1, 0), (1, 0)])
@pytest.mark.parametrize("samples", [300, 140])  # four traces of 140 are as long as a trailer record
def test_a_trailer(path, declared, present, samples):
    patch(write_segy(path, TRACES[:, :samples], 0.004, binary=REVISION_2), 3529, "i", declared)
    path.write_bytes(path.read_bytes() + b"((SEG: Notes))".ljust(3200) * present)
    assert_plain(path, TRACES[:, :samples])


@pytest.mark.parametrize("gap", [0, 400, 1440])
@pytest.mark.parametrize("label", [b"", b"0001SY2.0RECORD".ljust(128), "   1SY1.0RECORD".ljust(128).encode("cp037")])
def test_a_tape_label_and_a_first_trace_offset(path, label, gap):
    content = patch(write_segy(path, TRACES, 0.004, binary=REVISION_2), 3521, "Q", 3600 + gap).read_bytes()
    path.write_bytes(label + content[:3600] + bytes(gap) + content[3600:])
    assert_plain(path)


def test_a_trace_count_that_is_not_met_gets_a_note(path):
    patch(write_segy(path, TRACES, 0.004, binary=REVISION_2), 3513, "Q", 20)
    assert "declare 20 traces" in assert_plain(path).attrs["notes"]


def test_lengths_in_the_first_header_extension(path):
    head = patch(write_segy(path, TRACES, 0.004, binary=REVISION_2), 3507, "H", 1).read_bytes()[:3600]
    for trace in ([1, 2, 3], [4, 5], [6, 7, 8]):
        plain = su_bytes([trace], 0.004, ns=0)
        head += plain[:240] + struct.pack(">136xI92x8s", len(trace), b"SEG00001") + plain[240:]
    path.write_bytes(head)
    assert_plain(path, [[1, 2, 3], [4, 5, 0], [6, 7, 8]])


@pytest.mark.parametrize(("first", "second"), [(300, 300), (300, 200), (240, 240), (120, 300)])
def test_joined_files_say_where_the_second_starts(path, first, second):
    parts = [write_segy(path, TRACES[:, :samples], 0.004).read_bytes() for samples in (first, second)]
    path.write_bytes(b"".join(parts))
    with pytest.raises(InputError, match=f"joined.*byte {len(parts[0]) + 1}, after trace 12"):
        seisproof.read(path, allow_truncated=True)


@pytest.mark.parametrize("write", [write_segy, write_su])
@pytest.mark.parametrize("stale", [120, 200, 660, 5000])  # with 120 and 660 the size divides
def test_a_stale_sample_count(path, write, stale):
    write(path, TRACES, 0.004, ns=stale, **({"binary": {3221: stale}} if write is write_segy else {}))
    for overrides in ({}, {"allow_truncated": True}, {"trace_samples": 299}):
        with pytest.raises(InputError, match="`trace_samples: 300`"):
            seisproof.read(path, **overrides)
    assert_plain(path, trace_samples=300)


@pytest.mark.parametrize(("kind", "code", "name"), [("i1", 6, "int8"), ("i2", 1, "int16"), ("f4", 3, "float32")])
def test_samples_of_another_size_than_declared(path, kind, code, name):
    counts = np.rint(20 * TRACES)
    with pytest.raises(InputError, match=f"`sample_format: {name}`"):
        seisproof.read(write_segy(path, counts, 0.004, kind=kind, binary={3225: code}))
    assert_plain(path, counts, sample_format=name)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_count_that_wrapped(path, count):
    long = np.tile(TRACES[:count], 230)
    assert_plain(write_segy(path, long, 0.004, binary={3221: 69_000 - 65_536}, ns=69_000 - 65_536), long)


@pytest.mark.parametrize("dead", [slice(0), slice(3, 9), slice(0, 10)])
def test_ieee_labeled_ibm(path, dead):
    traces = TRACES.copy()
    traces[dead] = 0
    with pytest.raises(InputError, match="`sample_format: float32`"):
        seisproof.read(write_segy(path, traces, 0.004, binary={3225: 1}))
    assert_plain(path, traces, sample_format="float32")


def test_ibm_labeled_ieee(path):
    segyio.tools.from_array2D(path, TRACES.copy(), format=1)
    with pytest.raises(InputError, match="`sample_format: ibm32`"):
        seisproof.read(patch(path, 3225, "h", 5))
    np.testing.assert_allclose(seisproof.read(path, sample_format="ibm32"), TRACES, rtol=2e-6)


def test_ibm_that_is_not_normalized_is_read(path):
    counts = np.rint(1e5 * TRACES).astype(np.int64)
    words = (counts < 0) << 31 | 70 << 24 | np.abs(counts)
    assert_plain(write_segy(path, words, 0.004, kind="i4", binary={3225: 1}), counts)


@pytest.mark.parametrize("write", [write_segy, write_su])
@pytest.mark.parametrize("traces", [TRACES, np.rint(100 * TRACES)])
def test_samples_in_the_other_byte_order(path, write, traces):
    words = traces.astype("f4").byteswap().view("i4")
    write(path, words, 0.004, kind="i4", **({"binary": {3225: 5}} if write is write_segy else {}))
    assert "other byte order" in assert_plain(path, traces).attrs["notes"]


@pytest.mark.parametrize("size", [10, 1e4, 3e8])
@pytest.mark.parametrize("order", "<>")
def test_integers_in_su(path, size, order):
    counts = np.rint(size * TRACES.astype(float))
    with pytest.raises(InputError, match="`sample_format: int32`"):
        seisproof.read(write_su(path, counts, 0.004, order, kind="i4"))
    assert_plain(path, counts, sample_format="int32")


def test_odd_but_true_floats_are_read(path):
    tails = np.exp(-(np.linspace(-12, 12, 300) ** 2)) * np.ones((12, 1))
    for traces in (1e-30 * TRACES, 1e13 * TRACES, tails, np.sign(TRACES), np.where(TRACES > 0, 1e30, TRACES)):
        assert_plain(write_su(path, traces, 0.004), traces.astype("f4"))


def wave(time):
    return np.cos(2 * np.pi * 3000 * time) * np.exp(-(((time - 0.018) / 0.001) ** 2))


def test_delays_between_samples_are_resampled(tmp_path, path):
    delays = [10, 11, 13]
    traces = [wave(delay / 1e3 + 48e-6 * np.arange(300)) for delay in delays]
    apart = [write_su(tmp_path / str(d), [trace], 48e-6, delrt=d) for d, trace in zip(delays, traces, strict=True)]
    for paths in ([write_segy(path, traces, 48e-6, delrt=delays)], apart):
        source = TraceSet.gather("line", paths)
        np.testing.assert_allclose(source.read([0, 1, 2]), [wave(source.time)] * 3, atol=1e-3)
        assert "resampled" in " ".join(source.layout.notes)


def test_a_wild_delay_does_not_fill_the_memory(tmp_path, path):
    with pytest.raises(InputError, match="nearly all padding"):
        seisproof.read(write_segy(path, TRACES, 4e-6, delrt=[0] * 11 + [30_000]))
    with pytest.raises(InputError, match="nearly all padding"):
        TraceSet.gather("line", [write_su(tmp_path / str(d), TRACES, 4e-6, delrt=d) for d in (0, 30_000)])


def test_an_interval_past_a_signed_short(path):
    assert seisproof.read(write_segy(path, TRACES, 0.05)).attrs["dt"] == 0.05
    for negative in (-2000, -25_000, -2):
        with pytest.raises(InputError, match=f"negative sample interval, {negative} us"):
            seisproof.read(write_segy(path, TRACES, (65_536 + negative) / 1e6))


def test_radar_times_keep_their_steps(path):
    data = seisproof.read(write_segy(path, TRACES, 1e-4), dt=1.25e-11)
    np.testing.assert_allclose(np.diff(data.time), 1.25e-11, rtol=1e-6)


def test_a_file_with_no_interval_saves(tmp_path, path):
    with pytest.warns(UserWarning, match="Set `dt`"):
        data = seisproof.read(write_segy(path, TRACES, 0))
    data.to_netcdf(tmp_path / "a.nc")
    assert data.attrs["dt"] is None
    np.testing.assert_array_equal(xr.load_dataarray(tmp_path / "a.nc"), TRACES)

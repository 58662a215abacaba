"""The headers of an export describe what it holds."""

import struct

import numpy as np
import obspy
import pytest
import segyio

import seisproof
from seisproof.io.depth import depth_notes, write_depth_segy
from seisproof.io.detect import Overrides
from seisproof.io.sets import TraceSet
from seisproof.io.traces import TraceFile
from seisproof.io.writing import add_static, static_notes, write_like
from support.files import patch, smooth_traces, write_segy, write_su

TRACES = smooth_traces(4, 60)
REVISION_2 = {3501: 0x0200}


def export(path, count=None, statics=None, **overrides):
    source, out = TraceFile.open(path, Overrides(**overrides)), path.with_name("out")
    chosen = np.arange(count or len(source))
    with write_like(source, out, stacked=count) as write:
        headers = source.headers(chosen)
        if statics is not None:
            add_static(source, headers, statics)
        write(headers, source.read(chosen))
    return out


def field(path, byte, code):
    return struct.unpack_from(">" + code, path.read_bytes(), byte - 1)[0]


def assert_opens(path, traces):
    with segyio.open(path, ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], traces)
    np.testing.assert_array_equal([trace.data for trace in obspy.read(path, "SEGY")], traces)
    np.testing.assert_array_equal(seisproof.read(path), traces)


@pytest.mark.parametrize("order", "<>")
def test_su_comes_back_byte_for_byte(tmp_path, order):
    path = write_su(tmp_path / "in", TRACES, 0.002, order, delrt=-8, tstat=12, trwf=3, sctrh=-10)
    assert export(path, statics=np.zeros(4)).read_bytes() == path.read_bytes()


def test_a_stack_of_revision_2_with_a_new_interval(tmp_path):
    path = write_segy(tmp_path / "in", TRACES, 31e-6, binary=REVISION_2 | {3213: 2, 3227: 2, 3229: 2})
    for claim in [(3261, "i", 2), (3273, "d", 31.25), (3513, "Q", 4)]:
        patch(path, *claim)
    out = export(path, count=2, dt=0.001)
    assert_opens(out, TRACES[:2])
    assert (seisproof.read(out).attrs["dt"], field(out, 3513, "Q"), field(out, 3261, "i")) == (0.001, 2, 0)
    assert [field(out, byte, "h") for byte in (3213, 3227, 3229)] == [1, 1, 4]


def test_unequal_traces_of_revision_2(tmp_path):
    path = patch(write_segy(tmp_path / "in", [[1, 2], [3, 4, 5], [6]], 0.002, binary=REVISION_2), 3269, "i", 2)
    assert_opens(export(path), [[1, 2, 0], [3, 4, 5], [6, 0, 0]])


def test_label_gap_trailer_and_filler_are_dropped(tmp_path):
    path = patch(write_segy(tmp_path / "in", TRACES, 0.002, binary=REVISION_2), 3521, "Qi", 4000, 1)
    content = patch(path, 3261, "36s", b"\x40" * 36).read_bytes()
    path.write_bytes(b"   1SY2.0RECORD".ljust(128) + content[:3600] + bytes(400) + content[3600:] + b" " * 3200)
    assert_opens(export(path), TRACES)


def test_the_weighting_factor_is_applied_once(tmp_path):
    out = export(write_segy(tmp_path / "in", [[8, 16], [4, 12]], 0.002, kind="i2", trwf=[3, 2]))
    assert_opens(out, [[1, 2], [1, 3]])
    assert field(out, 3600 + 169, "h") == 0


@pytest.mark.parametrize(
    ("dt", "noted"), [(6.25e-5, True), (1e-10, True), (0.1, True), (0.033333, True), (0.04, False)]
)
def test_the_interval_reads_back_exactly(tmp_path, dt, noted):
    path = write_segy(tmp_path / "in", TRACES, 0.002, sctrh=10)
    data = seisproof.read(export(path, dt=dt))
    assert data.attrs["dt"] == pytest.approx(dt, rel=1e-12, abs=0)
    assert ("cannot hold" in seisproof.read(path, dt=dt).attrs["notes"]) == noted


def test_a_new_revision_does_not_wake_the_time_scalar(tmp_path):
    out = export(write_segy(tmp_path / "in", TRACES, 0.002, sctrh=10, delrt=4), dt=6.25e-5)
    assert_opens(out, TRACES)
    assert seisproof.read(out).time[0] == 0.004


@pytest.mark.parametrize(("dz", "stored", "noted"), [(37.5, 37.5, True), (12.5, 12_500, False), (40, 40, False)])
def test_the_depth_step_reads_back_exactly(tmp_path, dz, stored, noted):
    write_depth_segy(tmp_path / "image", TRACES.T, 10, dz)
    assert_opens(tmp_path / "image", TRACES)
    assert 1e6 * seisproof.read(tmp_path / "image").attrs["dt"] == pytest.approx(stored)
    assert bool(depth_notes(dz)) == noted


def test_a_static_that_overflows(tmp_path):
    words = {"sctrh": -1000, "delrt": 8000, "sdepth": 3}
    path = write_segy(tmp_path / "in", TRACES, 0.002, binary={3501: 0x0100}, **words)
    patch(path, 3600 + 3 * 480 + 95, "h", 1)  # an uphole time that a coarser unit would lose
    statics = np.array([0.01, 0.034, -0.5, 0.034])
    data = seisproof.read(export(path, statics=statics))
    np.testing.assert_allclose(data.tstat / -data.sctrh, [10, 34, -500, 32.767])
    assert (data.time[0], data.shape, data.sut[3]) == (0.008, TRACES.shape, 1)
    assert "3 traces" in static_notes(TraceFile.open(path), statics)[0]
    assert not static_notes(TraceFile.open(path), statics / 100)


def test_a_set_counts_the_overflows_of_all_its_files(tmp_path):
    paths = [write_su(tmp_path / name, TRACES, 0.002, tstat=32_760) for name in "ab"]
    assert "8 traces" in TraceSet.gather("line", paths).static_notes(np.full(8, 0.01))[0]

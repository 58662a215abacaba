import numpy as np
import obspy
import pytest
import segyio
import xarray as xr

import seisproof
from seisproof.io.labels import quantity
from seisproof.io.netcdf import write_result
from seisproof.io.tables import write_csv
from seisproof.io.traces import TraceFile
from seisproof.io.writing import segy_bytes, write_like
from support.files import write_segy, write_su

TRACES = np.random.default_rng(0).integers(-100, 100, (5, 40))


def halved(path, target):
    source = TraceFile.open(path)
    with write_like(source, target) as write:
        for block in source.blocks():
            write(source.headers(block), source.read(block) / 2)
    return target


@pytest.mark.parametrize(("order", "endian"), [(">", "big"), ("<", "little")])
@pytest.mark.parametrize("kind", ["i1", "i2", "i4", "f4"])
def test_segy_keeps_its_headers_and_becomes_floats(tmp_path, order, endian, kind):
    path = write_segy(tmp_path / "in", TRACES, 0.002, order, kind, binary={3213: 5}, cdp=np.arange(5), iline=77)
    out = halved(path, tmp_path / "out.sgy")
    with (
        segyio.open(path, ignore_geometry=True, endian=endian) as old,
        segyio.open(out, ignore_geometry=True, endian=endian) as new,
    ):
        np.testing.assert_array_equal(new.trace.raw[:], TRACES / 2)
        assert [dict(header) for header in new.header] == [dict(header) for header in old.header]
        assert (new.text[0], dict(new.bin)) == (old.text[0], dict(old.bin) | {segyio.BinField.Format: 5})
    np.testing.assert_array_equal([trace.data for trace in obspy.read(out, "SEGY")], TRACES / 2)


@pytest.mark.parametrize("order", "<>")
def test_su_keeps_its_byte_order(tmp_path, order):
    out = halved(write_su(tmp_path / "in", TRACES, 0.002, order), tmp_path / "out.su")
    np.testing.assert_array_equal([trace.data for trace in obspy.read(out, "SU", byteorder=order)], TRACES / 2)


def test_ibm_floats_stay_ibm(tmp_path):
    traces = (np.random.default_rng(1).standard_normal((4, 30)) * np.logspace(-20, 20, 30)).astype("f4")
    segyio.tools.from_array2D(tmp_path / "in.sgy", traces.copy(), format=1)
    with segyio.open(halved(tmp_path / "in.sgy", tmp_path / "out.sgy"), ignore_geometry=True) as new:
        assert new.bin[segyio.BinField.Format] == 1
        np.testing.assert_allclose(new.trace.raw[:], traces / 2, rtol=2e-6)


def test_a_new_file_opens_elsewhere(tmp_path):
    (tmp_path / "new.sgy").write_bytes(segy_bytes(TRACES, 0.004, {"cdp": 3}))
    stream = obspy.read(tmp_path / "new.sgy", "SEGY", unpack_trace_headers=True)
    np.testing.assert_array_equal([trace.data for trace in stream], TRACES)
    assert (stream[0].stats.delta, stream[4].stats.segy.trace_header.ensemble_number) == (0.004, 3)


def test_the_input_is_never_the_output(tmp_path):
    path = write_su(tmp_path / "in", TRACES, 0.002)
    with pytest.raises(seisproof.InputError, match="never written to"):
        halved(path, path)


def test_text_in_a_table_is_not_a_formula(tmp_path):
    write_csv(tmp_path / "t.csv", ["a", "b", "c"], [["=1+1", -2.5, float("nan")]])
    assert (tmp_path / "t.csv").read_text().split() == ["a,b,c", "'=1+1,-2.5,"]


def test_results_need_units_and_a_known_format(tmp_path):
    with pytest.raises(ValueError, match="no units"):
        write_result(tmp_path / "a.nc", xr.Dataset({"x": 1.0}))
    xr.Dataset({"x": quantity((), 1.0, "s", "x")}, attrs={"format_version": 99}).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(seisproof.InputError, match="later release"):
        seisproof.open_result(tmp_path / "a.nc")

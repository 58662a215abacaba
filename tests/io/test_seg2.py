import gzip
from pathlib import Path

import numpy as np
import obspy
import pytest
import segyio

import seisproof
from seisproof import InputError
from seisproof.io.sets import TraceSet
from seisproof.io.traces import TraceFile
from seisproof.io.writing import write_like
from support.files import write_seg2, write_segy, write_su

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TRACES = np.random.default_rng(0).integers(-30_000, 30_000, (3, 40))


def assert_as_obspy(path):
    data = seisproof.read(path)
    stream = obspy.read(path, "SEG2")
    np.testing.assert_allclose(data, [trace.data.astype(float) * trace.stats.calib for trace in stream], rtol=1e-15)
    np.testing.assert_allclose(data.time, stream[0].times() + float(stream[0].stats.seg2.get("DELAY", 0)), atol=1e-12)


def exported(source, path):
    with write_like(source, path) as write:
        write(source.headers(range(len(source))), source.read(range(len(source))))
    return path


def test_field_records_agree_with_obspy(public_data):
    paths = sorted(public_data.glob("seg2/*/*.dat"))
    assert paths
    for path in paths:
        assert_as_obspy(path)


def test_the_records_that_obspy_ships_agree_with_it():
    folder = Path(obspy.__file__).parent / "io/seg2/tests/data"
    paths = [path for path in folder.glob("*") if path.name.endswith((".seg2", ".seg2.gz"))]
    if not paths:
        pytest.skip("this ObsPy has no test data")
    for path in paths:
        assert_as_obspy(path)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5])
def test_every_sample_code_in_both_byte_orders(tmp_path, order, code):
    traces = TRACES if code == 1 else TRACES * 2 ** (np.arange(40) % 13)
    path = write_seg2(tmp_path / "a", traces, 2.5e-4, order, code, DELAY=-0.01, DESCALING_FACTOR=[1, 0.5, 4], STACK=5)
    data = seisproof.read(path)
    np.testing.assert_array_equal(data, traces * [[1], [0.5], [4]])
    np.testing.assert_allclose(data.time, -0.01 + 2.5e-4 * np.arange(40), atol=1e-12)
    assert data.attrs["byte_order"] == {"<": "little", ">": "big"}[order]


def test_twenty_bit_traces_may_end_inside_a_group(tmp_path):
    path = write_seg2(tmp_path / "a", TRACES[:, :37], 0.001, code=3)
    np.testing.assert_array_equal(seisproof.read(path), TRACES[:, :37])


def test_keywords_become_header_words(tmp_path):
    keywords = {
        "SHOT_SEQUENCE_NUMBER": 12,
        "CHANNEL_NUMBER": [7, 8, 9],
        "SOURCE_LOCATION": "500000.25 6000000 31.5",
        "RECEIVER_LOCATION": ["499997.25 6000004", "500012,25 6000005 30", "500000.25 6000000"],
        "TRACE_TYPE": ["SEISMIC_DATA", "DEAD", "SEISMIC_DATA"],
        "REGISTRATION_DIRECTION": ["Z", "Z", "X"],
    }
    data = seisproof.read(write_seg2(tmp_path / "a", TRACES, 0.001, **keywords))
    assert (data.fldr.values.tolist(), data.tracf.values.tolist()) == ([12] * 3, [7, 8, 9])
    assert (data.offset.values.tolist(), data.trid.values.tolist()) == ([-5, 13, 0], [12, 2, 14])
    assert (data.gx / -data.scalco).values.tolist() == [499997.25, 500012.25, 500000.25]
    assert (data.selev / -data.scalel).values.tolist() == [31.5] * 3


@pytest.mark.parametrize("delay", [-0.5, 0.0125, 0])
def test_the_export_is_segy_with_the_delay_and_the_units(tmp_path, delay):
    path = write_seg2(tmp_path / "a", TRACES, 5e-4, file_keywords={"UNITS": "FEET"}, DELAY=delay, DESCALING_FACTOR=0.5)
    source = TraceFile.open(path)
    out = exported(source, tmp_path / f"out{source.suffix}")
    with segyio.open(out, ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], TRACES / 2)
        np.testing.assert_allclose(file.samples / 1e3, source.time, atol=1e-9)
        assert (out.suffix, file.bin[segyio.BinField.MeasurementSystem]) == (".sgy", 2)
    np.testing.assert_array_equal([trace.data for trace in obspy.read(out, "SEGY")], TRACES / 2)
    np.testing.assert_allclose(seisproof.read(out).time, source.time, atol=1e-12)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"SAMPLE_INTERVAL": [0.001, 0.001, 0.002]}, r"0\.002 in trace 3.*`dt`"),
        ({"DELAY": [0, "soon", 0]}, "DELAY of trace 2 is 'soon'"),
        ({"DESCALING_FACTOR": "nan"}, "DESCALING_FACTOR of trace 1"),
        ({"SOURCE_LOCATION": 1e20}, "too large"),
    ],
)
def test_a_wrong_keyword_is_named(tmp_path, keywords, message):
    with pytest.raises(InputError, match=message):
        seisproof.read(write_seg2(tmp_path / "a", TRACES, 0.001, **keywords))


def test_a_set_of_mixed_formats_is_stored_restored_and_exported(tmp_path):
    packed = tmp_path / "d.gz"
    packed.write_bytes(gzip.compress(write_seg2(tmp_path / "d", TRACES, 5e-4, SHOT_SEQUENCE_NUMBER=4).read_bytes()))
    paths = [
        write_su(tmp_path / "a", TRACES, 5e-4, "<", fldr=1, sctrh=-100, tstat=7),
        write_segy(tmp_path / "b", 4 * TRACES, 5e-4, kind="i4", fldr=2, trwf=2, delrt=1),
        write_seg2(tmp_path / "c", 2 * TRACES, 5e-4, SHOT_SEQUENCE_NUMBER=3, DELAY=-5e-4, DESCALING_FACTOR=0.5),
        packed,
    ]
    kept = {packed: tmp_path / "cache/d"}
    source = TraceSet.restored("all", paths, *TraceSet.gather("all", paths, unpacked=kept).stored(), kept)
    assert kept[packed].read_bytes() == (tmp_path / "d").read_bytes()
    data = seisproof.read(exported(source, tmp_path / "out"))
    np.testing.assert_array_equal(data, np.vstack([np.pad(TRACES, [(0, 0), (n, 3 - n)]) for n in (1, 3, 0, 1)]))
    assert (data.attrs["file_format"], data.time[0], data.fldr.values[::3].tolist()) == ("segy", -5e-4, [1, 2, 3, 4])
    assert data.tstat[0] / -data.sctrh[0] == 7
    with pytest.raises(InputError, match="never written to"):
        exported(source, paths[1])

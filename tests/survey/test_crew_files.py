"""Files whose headers mislead, each against the value that is right."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
import segyio

import seisproof
from seisproof.errors import InputError
from seisproof.experiments import experiment_names, load_experiment
from seisproof.io.depth import write_depth_segy
from seisproof.io.words import WORDS
from seisproof.survey.export import write_stack, write_traces
from seisproof.survey.gathers import group
from seisproof.survey.inputs import find_files
from seisproof.survey.learning import learn_reading, read_with
from support.crews import DATUM, DT, ROCK, Crew, ground
from support.files import write_seg2

CREW = Crew()
TRACES = (CREW.signal() + CREW.noise()).astype("f4")
DATUM_WORDS = {"sstat": 1e3 * CREW.statics[0], "gstat": 1e3 * CREW.statics[1], "sdel": 10 * DATUM, "gdel": 10 * DATUM}


def read(path, **keys):
    return read_with(find_files(path), keys)


def told(survey):
    return " ".join(survey.findings)


def proposed(path):
    return learn_reading(find_files(path))[1]


def table(path, titles="x,y,elevation", scale=1.0):
    places = [("source", n + 1, x) for n, x in enumerate(np.unique(CREW.sx))]
    places += [("receiver", x, x) for x in np.unique(CREW.gx)]
    rows = [[kind, n, 0.6 * scale * x, 0.8 * scale * x, ground(x) + 7] for kind, n, x in places]
    lines = [",".join(map(str, row[: 3 + titles.count(",")])) for row in rows]
    path.write_text("\n".join([f"kind,station,{titles}", *lines]))
    return path


def test_a_pretrigger_written_as_a_positive_delay(tmp_path):
    crew = Crew(samples=320)
    early = crew.signal(start=-0.1) + crew.noise()
    summit = read(crew.seg2(tmp_path / "summit", early, {"INSTRUMENT": "SUMMIT II"}, DELAY=0.1))
    assert summit.time[0] == -0.1 and "pretrigger" in told(summit) and "Warning" not in told(summit)
    assert read(tmp_path / "summit", delay=0.1).time[0] == 0.1
    assert proposed(crew.seg2(tmp_path / "other", early, DELAY=0.1))["delay"] == -0.1
    assert not read(tmp_path / "other", delay=-0.1).findings


@pytest.mark.parametrize(("start", "delrt"), [(-0.3, 0), (0.0, -150)])
def test_first_breaks_far_from_time_zero(tmp_path, start, delrt):
    crew = Crew(samples=400)
    findings = told(read(crew.segy(tmp_path / "a.sgy", crew.signal(start) + crew.noise(), delrt=delrt)))
    assert float(re.search(r"then about (\S+) s", findings)[1]) == pytest.approx(start, abs=0.015)


@pytest.mark.parametrize(("sign", "stated"), [(1, True), (-1, False)])
def test_traces_at_a_datum_are_not_moved_again(tmp_path, run_study, sign, stated):
    path = CREW.segy(tmp_path / "a.sgy", tstat=sign * 1e3 * sum(CREW.statics), **DATUM_WORDS if stated else {})
    results = run_study("line.prepare", {"input": path})
    np.testing.assert_array_equal(seisproof.read(results.folder / "traces.sgy").tstat, seisproof.read(path).tstat)
    assert "at a datum already" in results.findings


@pytest.mark.parametrize("tstat", [12, np.random.default_rng(0).integers(-8, 9, 128)])
def test_other_statics_are_no_datum(tmp_path, tstat):
    assert not read(CREW.segy(tmp_path / "a.sgy", tstat=tstat, **DATUM_WORDS)).history.steps


def test_pending_statics_are_not_doubled(tmp_path, run_study):
    params = {"input": CREW.segy(tmp_path / "a.sgy", **DATUM_WORDS), "datum": 150, "replacement_velocity": ROCK}
    exported = seisproof.read(run_study("line.prepare", params).folder / "traces.sgy")
    np.testing.assert_allclose(exported.sstat, 1e3 * (150 - ground(CREW.sx)) / ROCK, atol=0.6)
    np.testing.assert_allclose(exported.sstat + exported.gstat, exported.tstat, atol=1)
    assert set(exported.sdel.values) == set(exported.gdel.values) == {1500}


@pytest.mark.parametrize("height", [0, -9999, 1400])
@pytest.mark.parametrize(("word", "kind", "x"), [("gelev", "receiver", CREW.gx), ("selev", "source", CREW.sx)])
def test_a_blank_or_wild_elevation_takes_its_neighbors(tmp_path, height, word, kind, x):
    survey = read(CREW.segy(tmp_path / "a.sgy", **{word: 10 * np.where(x == 108, height, ground(x))}, sdel=1400))
    assert re.search(f"{kind} (5 )?at x = 108 m", told(survey))
    exported = read(write_traces(survey, tmp_path / "out", survey.read, {}))
    np.testing.assert_allclose(getattr(exported.geometry, f"{kind}_elevation"), ground(x), atol=0.6)
    words = exported.words(["sdel", "scalel"])
    assert set(words["sdel"] / -words["scalel"]) == {140}


def test_ground_that_passes_through_sea_level_is_left_alone(tmp_path):
    heights = {word: 10 * (ground(x) - ground(156)) for word, x in (("selev", CREW.sx), ("gelev", CREW.gx))}
    assert not read(CREW.segy(tmp_path / "a.sgy", **heights)).findings


@pytest.mark.parametrize("wild", [9999, 0, -400])
def test_a_wild_offset_is_taken_from_the_coordinates(tmp_path, wild):
    survey = read(CREW.segy(tmp_path / "a.sgy", offset=np.where(np.arange(128) == 70, wild, CREW.offset)))
    np.testing.assert_array_equal(survey.offsets(), CREW.offset)
    assert "trace 71." in told(survey)


def test_a_wrong_position_does_not_spoil_a_right_offset(tmp_path):
    survey = read(CREW.segy(tmp_path / "a.sgy", sx=10 * (CREW.sx + 60 * (CREW.shot == 3))))
    np.testing.assert_array_equal(survey.offsets(), CREW.offset)
    assert "In 16 of 128 traces" in told(survey)
    wild = np.where(np.arange(128) == 70, 9999, CREW.offset)
    assert "`exclude: {trace: [71]}`" in told(read(CREW.segy(tmp_path / "a.sgy", sx=0, gx=0, offset=wild)))


def test_offsets_or_coordinates_in_another_unit(tmp_path):
    path = CREW.segy(tmp_path / "a.sgy", offset=10 * CREW.offset)
    assert "`coordinate_scale: 1`" in told(read(path)) and "`offset_scale: 0.1`" in told(read(path))
    assert proposed(path) == {"offset_scale": 0.1}
    survey = read(path, offset_scale=0.1)
    exported = read(write_traces(survey, tmp_path / "out", survey.read, {}))
    np.testing.assert_allclose(exported.offsets(), CREW.offset)
    assert not exported.findings
    assert proposed(CREW.segy(path, scalco=1)) == proposed(CREW.segy(path, scalco=-100)) == {"coordinate_scale": 0.1}


def test_station_numbers_place_the_traces_and_outlive_exports(tmp_path):
    source, receiver = 501.5 + CREW.source, 1001 + CREW.receiver
    numbers = {"SOURCE_STATION_NUMBER": source, "RECEIVER_STATION_NUMBER": receiver}
    folder = CREW.seg2(tmp_path / "raw", SOURCE_LOCATION=None, RECEIVER_LOCATION="0 0 0", **numbers)
    rows = [f"{kind},{first + n},{12 * (n + 1)}" for kind, first in (("s", 501.5), ("r", 1001)) for n in range(40)]
    (tmp_path / "t.csv").write_text("\n".join(["kind,station,x", *rows]))
    survey = read(folder, geometry=tmp_path / "t.csv")
    for name in ("once", "twice"):
        np.testing.assert_array_equal(survey.offsets(), CREW.offset)
        survey = read(write_traces(survey, tmp_path / name, survey.read, {}))
    np.testing.assert_array_equal(survey.stations, np.column_stack([source, receiver]))
    np.testing.assert_array_equal(survey.station_numbers("source", np.arange(128), CREW.shot), np.unique(source))


def test_the_keywords_of_seg2(tmp_path):
    sign, base = np.where(CREW.channel % 3, 1, -1), np.where(CREW.shot < 4, 100, 125)
    places = {
        f"{kind}_LOCATION": [f"{at} 0 {ground(at) - level:.2f}" for at, level in zip(x, base, strict=True)]
        for kind, x in (("SOURCE", CREW.sx), ("RECEIVER", CREW.gx))
    }
    labels = {"STACK": 3, "FIXED_GAIN": "24 DB", "LOW_CUT_FILTER": "10 18", "LINE_ID": "North", "CDP_TRACE": 1e12}
    labels |= {"CDP_NUMBER": CREW.source + CREW.receiver, "STATIC_CORRECTIONS": "0.004 -0.007 0", "DATUM": base}
    stored = TRACES * sign[:, None] / 256
    folder = CREW.seg2(
        tmp_path / "raw", stored, POLARITY=sign, DESCALING_FACTOR=256, AMPLITUDE_RECOVERY="AGC 0.1", **places, **labels
    )
    survey = read(folder)
    np.testing.assert_array_equal(survey.read(np.arange(128)), TRACES)
    np.testing.assert_allclose(survey.geometry.receiver_elevation, ground(CREW.gx), atol=0.01)
    np.testing.assert_array_equal(survey.cdp, CREW.source + CREW.receiver)
    right = {"nvs": 3, "igc": 24, "lcf": 10, "lcs": 18, "gain": 0, "iline": 0, "cdpt": 0, "sstat": 4, "gstat": -7}
    assert {name: int(word[0]) for name, word in survey.words(list(right)).items()} == right
    assert "has applied AMPLITUDE_RECOVERY" in told(survey)


def test_components_named_by_their_receivers(tmp_path):
    kinds = ["VERTICAL_GEOPHONE 1", "SH_HORIZONTAL_GEOPHONE", "SV_HORIZONTAL_GEOPHONE"] * 4
    path = write_seg2(tmp_path / "a.sg2", TRACES[:12], DT, RECEIVER=kinds)
    with pytest.raises(InputError, match=r"Set `component` to 12 \(vertical\) or 13"):
        read(path).require("traces")
    assert np.flatnonzero(read(path, component=13).live).tolist() == [1, 4, 7, 10]


def test_hum_is_removed_from_shots_shorter_than_the_others(tmp_path, run_study):
    crew = Crew(samples=600)
    phase = np.random.default_rng(1).uniform(0, 6.28, (128, 1))
    clean = crew.signal() + crew.noise()
    traces = clean + 2 * np.sin(2 * np.pi * 60 * DT * np.arange(600) + phase)
    (folder := tmp_path / "raw").mkdir()
    for shot in range(8):
        write_seg2(folder / f"{shot}.sg2", traces[crew.shot == shot, : 600 if shot < 2 else 300], DT)
    off = ("gain_power", "low_cut", "high_cut", "decon_length", "agc", "mute_velocity", "ground_roll", "kill")
    results = run_study("line.prepare", {"input": folder} | dict.fromkeys(off, "none"))
    short = seisproof.read(results.folder / "traces.sgy").values[32:]
    assert np.std(short[:, :300] - clean[32:, :300]) < 0.15  # the hum's is 1.4
    assert not short[:, 300:].any()


def test_a_delay_that_only_a_scalar_holds(tmp_path):
    path = write_seg2(tmp_path / "a.sg2", TRACES[:12], DT, DELAY=-0.0105)
    assert "Seismic Unix ignores" in told(read(path))
    survey = read(path, delay=-0.01)
    exported = seisproof.read(write_traces(survey, tmp_path / "out", survey.read, {}))
    assert set(exported.delrt.values) == {-10} and "sctrh" not in exported.coords and not survey.findings


@pytest.mark.parametrize("titles", ["x,y,elevation", "x,Northing,elevation", "Easting (m),northing,Z"])
def test_other_titles_of_a_table(tmp_path, titles):
    survey = read(CREW.segy(tmp_path / "a.sgy"), geometry=table(tmp_path / "t.csv", titles))
    np.testing.assert_allclose(survey.offsets(), CREW.offset)
    np.testing.assert_allclose(survey.geometry.receiver_elevation, ground(CREW.gx) + 7)
    assert len(survey.findings) == 1


def test_an_unread_column_is_named_and_the_table_is_checked(tmp_path):
    survey = read(CREW.segy(tmp_path / "a.sgy"), geometry=table(tmp_path / "t.csv", "x,hochwert,hoehe"))
    assert "not read: hochwert, hoehe" in told(survey) and "trace 1 has 21.6 m against 36 m" in told(survey)
    np.testing.assert_allclose(survey.geometry.receiver_elevation, ground(CREW.gx), atol=0.05)


def test_one_odd_header_does_not_move_a_spread(tmp_path):
    crew = Crew(roll=0)
    rows = [f"source,{n + 1},{24 * n}" for n in range(8)] + [f"receiver,{n + 1},{5 * n}" for n in range(16)]
    (tmp_path / "t.csv").write_text("\n".join(["kind,station,x", *rows]))
    path = crew.segy(tmp_path / "a.sgy", gx=np.where(np.arange(128) == 19, 10, 10 * crew.gx))
    np.testing.assert_array_equal(read(path, geometry=tmp_path / "t.csv").geometry.receiver[:, 0], 5 * crew.channel)


def test_the_table_of_a_real_fixed_spread(public_data):
    folder = public_data / "surveys" / "pyrefra"
    survey = read(folder / "shots", geometry=folder / "geometry.csv")
    assert survey.time[0] == -0.2 and survey.geometry.receiver[63, 0] == 2.94


@pytest.mark.parametrize("angle", [90, 50])
def test_one_line_of_a_cross_is_taken(tmp_path, angle):
    crew = Crew(shots=16, roll=0, channels=32)
    heading = np.where(crew.shot < 8, 1, np.exp(1j * np.radians(angle)))
    source, receiver = (5000 + 5000j + heading * x for x in (48 * (crew.shot % 8) - 170, crew.gx - 234))
    words = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag, "offset": 0}
    path = crew.segy(tmp_path / "a.sgy", crew.noise(), **{k: 10 * v for k, v in words.items()}, selev=0, gelev=0)
    assert f"2 (256 traces at azimuth {90 - angle})" in told(read(path, bin_size=6))
    second = read(path, bin_size=6, take_line=2)
    np.testing.assert_array_equal(second.live, crew.shot >= 8)
    np.testing.assert_array_equal(second.cdp[256:], 1 + 4 * (crew.shot % 8)[256:] + crew.channel[256:])
    assert "area" not in told(second)
    with pytest.raises(InputError, match="2 straight lines"):
        read(path, take_line=3)


def test_a_crooked_line_is_no_area(tmp_path):
    bent = {"sy": 400 * np.sin(CREW.sx / 90), "gy": 400 * np.sin(CREW.gx / 90), "offset": 0}
    assert "area" not in told(read(CREW.segy(tmp_path / "a.sgy", **bent)))


@pytest.mark.parametrize("name", ["2.sg2.bak", "2.sg2~", "2.sg2.ORIG"])
def test_a_backup_is_passed_over_and_named(tmp_path, name):
    folder = CREW.seg2(tmp_path / "raw")
    (folder / name).write_bytes((folder / "2.sg2").read_bytes())
    assert len(survey := read(folder)) == 128 and f"a backup: {name}" in told(survey)


@pytest.mark.parametrize("label", [b"", b"   1SD2.1RECORD".ljust(128)])
def test_segd_is_named(tmp_path, label):
    header = bytes.fromhex("0417 8036 000000000000 24 1201 134502")
    (tmp_path / "a.dat").write_bytes(label + header + TRACES.tobytes())
    with pytest.raises(InputError, match=r"is SEG-D.*segdread"):
        seisproof.read(tmp_path / "a.dat")


def test_a_stack_has_the_headers_of_a_stack(tmp_path):
    survey = read(CREW.segy(tmp_path / "a.sgy", tstat=7, sy=90_000, gy=90_000))
    gathers, steps = group(survey, "cdp"), {"datum": "140 m at 1700 m/s", "statics": "surface-consistent"}
    survey = read(write_traces(survey, tmp_path / "shots", survey.read, steps))
    path = write_stack(survey, gathers, "cdp", tmp_path / "stack", lambda rows: TRACES[rows], {})
    with segyio.open(path, ignore_geometry=True) as file:
        word = {name: file.attributes(byte)[:] for name, (byte, _) in WORDS.items()}
        text = bytes(file.text[0]).decode()
    x = 6.0 * (word["cdp"] + 1)
    for name, right in {"cdpx": x, "sx": x, "gx": x, "cdpy": 9000}.items():
        np.testing.assert_allclose(word[name] / -word["scalco"], right)
    np.testing.assert_allclose((word["gelev"] / -word["scalel"])[3:], ground(x)[3:], atol=0.2)
    np.testing.assert_allclose(word["gdel"] / -word["scalel"], 140)
    np.testing.assert_array_equal(word["nhs"], gathers.folds)
    assert not any(word[name].any() for name in ("offset", "tstat", "fldr", "tracf"))
    assert all(f"SEISPROOF {step}" in text for step in ("STACK", "STATICS", "DATUM: 140 m"))


def test_an_image_states_its_datum(tmp_path):
    write_depth_segy(tmp_path / "a.sgy", TRACES, 10, 5, datum=312.5)
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        assert "DEPTH 0 IS AT AN ELEVATION OF 312.5 M" in bytes(file.text[0]).decode()
        assert file.header[0][segyio.su.gdel] == 31250


def test_each_remedy_names_a_key_that_exists():
    """Outside docstrings and comments, the name after a backtick is one that a config or a file has."""
    keys = {key for name in experiment_names() for key in load_experiment(name).params.model_fields}
    named = {}
    for package in ("io", "survey"):
        for path in (Path(seisproof.__file__).parent / package).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text())))
            docs = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
            texts = (n.value for n in nodes if isinstance(n, ast.Constant) and id(n) not in docs)
            named |= {key: path.name for text in texts for key in re.findall(r"(?<!\w)`([a-z_]+)[`:]", str(text))}
    assert {"blows", "take_line", "delay"} <= named.keys()
    assert not {key: file for key, file in named.items() if key not in keys | WORDS.keys()}

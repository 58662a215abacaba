"""The keys that change the traces, and how `info` and `init` come to propose them."""

import numpy as np
import pytest
import yaml

import seisproof
from seisproof.cli import main
from seisproof.errors import InputError
from seisproof.survey.export import write_traces
from seisproof.survey.inputs import FileSet
from seisproof.survey.learning import learn_reading, read_with
from seisproof.survey.likeness import balanced, match
from seisproof.survey.storing import load_survey, store_survey
from support.crews import DT, Crew, pulse

CREW = Crew()
SIGNAL = CREW.signal()


def read(path, **keys):
    survey = read_with(FileSet.of(path), keys)
    return survey, survey.read(np.arange(len(survey))), " ".join(survey.findings)


def misfit(traces, truth=SIGNAL):
    """The largest among the shots, as a share of the signal."""
    return (
        np.linalg.norm((traces - truth).reshape(8, -1), axis=1) / np.linalg.norm(truth.reshape(8, -1), axis=1)
    ).max()


def init(capsys, *words):
    assert main(["init", *map(str, words)]) == 0
    return next(iter(yaml.safe_load(capsys.readouterr().out)["studies"].values()))["params"]


def test_blows_are_aligned_under_hum_and_a_bad_one_is_left_out(tmp_path):
    phases = np.random.default_rng(5).uniform(0, 6.28, (4, 1, 1))
    hum = 0.3 * np.sin(2 * np.pi * 50 * DT * np.arange(256) + phases + CREW.channel[:, None])
    lates = 0, 0.0113 * (CREW.shot == 2), 0, -0.0047 * (CREW.shot == 5)
    records = np.array([CREW.signal(late=late) + CREW.noise(seed=n) for n, late in enumerate(lates)])
    records[0, CREW.shot == 6] = CREW.noise(1.0, 9)[CREW.shot == 6]
    records[1, 3], records[2, 4, 100] = 0, np.nan
    survey, traces, findings = read(CREW.blows(tmp_path / "a.sgy", records), blows="sum")
    assert misfit(traces) < 0.05 < misfit(records[3])
    assert "unlike the other blows at its point: fldr 25." in findings
    assert survey.words(["fldr"])["fldr"][::16].tolist() == [1, 5, 9, 13, 17, 21, 26, 29]
    assert survey.words(["nvs"])["nvs"][[0, 3, 4, 100]].tolist() == [4, 3, 3, 3]
    assert "fldr 10 by -11.3 ms." in read(CREW.blows(tmp_path / "b.sgy", records + hum), blows="sum")[2]


def test_records_of_noise_are_not_aligned():
    """Aligned, they would stack to more than their mean does."""
    rng, smooth = np.random.default_rng(0), np.exp(-((np.arange(257) / 30) ** 2))
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal((200, 2, 12, 512))) * smooth)
    assert sum(match(*map(balanced, pair)).lag != 0 for pair in noise) <= 1


@pytest.mark.parametrize("sides", [(1, -1), (1, 1, -1, -1)])
@pytest.mark.parametrize("compressional", [0.3, 3.0])
def test_opposite_blows_leave_the_shear_waves(tmp_path, sides, compressional):
    common = compressional * 3 * pulse(DT * np.arange(256) - 0.004 - CREW.offset[:, None] / 5000, 70)
    records = [side * SIGNAL + common + CREW.noise(seed=n) for n, side in enumerate(sides)]
    assert misfit(read(CREW.blows(tmp_path / "a.sgy", records), blows="subtract")[1]) < 0.1


def test_a_blow_that_rings_is_not_moved_by_a_cycle(tmp_path):
    crew = Crew(shots=2, samples=700)
    ringing = sum(size * crew.signal(late=0.025 * n) for n, size in enumerate((0.8, 1, 0.9, 0.9, 0.8, 0.8, 0.7)))
    records = [crew.signal() + crew.noise(0.01), ringing + crew.noise(0.01, 1)]
    assert "Moved" not in read(crew.blows(tmp_path / "a.sgy", records), blows="sum")[2]


def test_neighbors_show_which_trigger_is_right_and_which_way_was_struck(tmp_path):
    order = np.where(CREW.shot == 4, -1, 1)[:, None]
    first, second = CREW.signal(late=0.012 * (CREW.shot == 1)), CREW.signal(late=-0.02 * (CREW.shot == 6))
    path = CREW.blows(tmp_path / "a.sgy", [order * first + CREW.noise(), -order * second + CREW.noise(seed=1)])
    _, traces, findings = read(path, blows="subtract")
    assert misfit(traces) < 0.06
    assert "fldr 3 by -12 ms, 14 by +20 ms" in findings and "the points of fldr 9." in findings
    assert "of opposite polarity, so their strongest waves cancel" in read(path, blows="sum")[2]


def test_blows_need_to_know_the_points(tmp_path):
    records, blank = [SIGNAL + CREW.noise(), CREW.noise(seed=1) - SIGNAL], {"sx": 0, "gx": 0, "offset": 0}
    path = CREW.blows(tmp_path / "a.sgy", records, **blank)
    assert "pairs of opposite polarity" in read(path)[2]
    with pytest.raises(InputError, match="`geometry` table, or set `source_station`"):
        read(path, blows="subtract")
    path = CREW.blows(tmp_path / "a.sgy", records, ep=np.arange(256) // 32 + 1, **blank)
    assert misfit(read(path, blows="subtract")[1]) < 0.06


def test_the_keys_hold_through_the_index_and_an_export(tmp_path):
    path = CREW.blows(tmp_path / "a.sgy", [SIGNAL + CREW.noise(seed=n) for n in range(2)], delrt=40)
    keys = {"exclude": {"tracf": [[15, 16]], "fldr": [1]}, "reverse": {"tracf": [2]}, "blows": "sum"}
    survey = read(path, **keys, delay=-0.01, record_length=0.3)[0]
    survey = load_survey(path, store_survey(survey, FileSet.of(path)))
    exported, traces, _ = read(write_traces(survey, tmp_path / "out", survey.read, {}))
    np.testing.assert_allclose(exported.time[[0, -1]], [-0.01, 0.3])
    np.testing.assert_array_equal(exported.live, CREW.channel < 14)
    truth = (SIGNAL * np.select([CREW.channel == 1, CREW.channel < 14], [-1, 1])[:, None])[:, :156]
    assert misfit(traces, truth) < 0.06
    assert float(seisproof.read(path, delay=-0.01).time[0]) == -0.01


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"exclude": {"fldr": [99]}}, "no trace has fldr 99; it runs from 1 to 8"),
        ({"exclude": {"tracf": [[1, 16]]}}, "leaves no trace"),
        ({"exclude": {"chanel": [1]}}, "not a header word"),
        ({"exclude": [1, 2]}, "must name header words"),
        ({"reverse": {"tracf": [1.5]}}, "neither a whole number nor a range"),
        ({"record_length": 0.1, "delay": 0.2}, "leaves nothing"),
    ],
)
def test_a_bad_key_is_refused(tmp_path, run_study, keys, message):
    with pytest.raises(InputError, match=message):
        run_study("line.prepare", {"input": CREW.segy(tmp_path / "a.sgy"), **keys})


def test_init_proposes_the_table_the_blows_and_the_channels(tmp_path, capsys):
    crew = Crew(roll=0)
    used = (crew.channel < 14)[:, None]
    records = [
        used * (side * crew.signal() + crew.noise(seed=n)) + crew.noise(1e-3, n + 2) for n, side in enumerate((1, -1))
    ]
    path = crew.blows(tmp_path / "a.sgy", records, sx=0, gx=0, offset=0, cdp=0, selev=0, gelev=0)
    rows = [f"source,{n + 1},{crew.sx[n // 2 * 16]}" for n in range(16)]
    rows += [f"receiver,{n + 1},{crew.gx[n]}" for n in range(16)]
    (tmp_path / "pegs.csv").write_text("\n".join(["kind,station,x", *rows]))
    (tmp_path / "log.csv").write_text("shot,remark\n1,windy\n")
    params = init(capsys, "line", "--input", path)
    keys = {"geometry": str(tmp_path / "pegs.csv"), "blows": "subtract", "exclude": {"tracf": [15, 16]}, "bin_size": 6}
    assert keys.items() <= params.items()
    assert "blows" not in init(capsys, "signbit.field", "--input", path)
    assert init(capsys, "line", "--input", path, "--exclude", "tracf=3,9-16")["exclude"] == {"tracf": [3, [9, 16]]}
    assert main(["info", str(path), "--geometry", keys["geometry"]]) == 0
    assert "`blows: subtract`" in " ".join(capsys.readouterr().out.split())


def test_a_table_may_lack_the_channels_that_are_left_out(tmp_path):
    crew = Crew(roll=0)
    path = crew.blows(tmp_path / "a.sgy", [crew.signal() + crew.noise(seed=n) for n in range(2)], sx=0, gx=0, offset=0)
    rows = [f"source,{n + 1},{24 * (n // 2)}" for n in range(16)] + [f"receiver,{n + 1},{12 * n}" for n in range(13)]
    (tmp_path / "t.csv").write_text("\n".join(["kind,station,x", *rows]))
    survey, _, findings = read(path, geometry=tmp_path / "t.csv", exclude={"tracf": [[14, 16]]}, blows="sum")
    np.testing.assert_array_equal(survey.live, crew.channel < 13)
    assert "16 blows at 8 source points" in findings and "Left out" not in findings


def test_the_chain_has_no_first_breaks_at_sea(tmp_path, capsys):
    for depth, first in ((0, "line.refraction"), (800, "line.prepare")):
        assert main(["init", "line", "--input", str(CREW.segy(tmp_path / "a.sgy", swdep=depth))]) == 0
        assert next(iter(yaml.safe_load(capsys.readouterr().out)["studies"].values()))["experiment"] == first


def test_nothing_is_proposed_for_a_clean_line_or_one_that_fades(tmp_path):
    fading = SIGNAL * np.exp(-CREW.offset / 25)[:, None] + CREW.noise(1e-3)
    for traces in (None, fading):
        survey, keys = learn_reading(FileSet.of(CREW.segy(tmp_path / "a.sgy", traces)))
        assert not keys and not survey.findings


def test_a_trigger_error_is_found_on_real_blows(public_data):
    blows = seisproof.read(public_data / "seg2" / "wghs").values.reshape(7, 24, -1).astype(float)
    for blow, late in zip(blows[1:5], (3, 11, -24, 37), strict=True):
        assert match(balanced(blows[0]), balanced(np.roll(blow, late, 1))).lag == pytest.approx(late, abs=1.5)


def test_real_blows(public_data, capsys):
    params = init(capsys, "line", "--input", public_data / "surveys" / "servilleta" / "blows.sgy")
    assert {"blows": "subtract", "exclude": {"tracf": [61, 62, 63, 64]}, "bin_size": 0.5}.items() <= params.items()
    assert init(capsys, "line", "--input", public_data / "seg2" / "wghs")["blows"] == "sum"

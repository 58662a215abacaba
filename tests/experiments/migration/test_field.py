import numpy as np
import pytest
import segyio

import seisproof
from seisproof.errors import InputError
from seisproof.experiments.migration.field.example import learn
from seisproof.pipeline.config.loading import load_config
from seisproof.survey.export import write_traces
from seisproof.survey.inputs import FileSet
from seisproof.survey.learning import learn_reading
from seisproof.survey.opening import read_survey
from support import rays
from support.files import write_segy, write_su
from support.studies import Results, run_config, write_config

DT, DX, DZ = 0.008, 16.0, 12.0
IMAGE_ONLY = {"stages": ("collect",)}


@pytest.fixture(scope="module")
def survey():
    """Ray-traced shots into a moving, uneven spread, in shuffled order: traces, sx and gx."""
    rng = np.random.default_rng(0)
    sx = np.repeat(np.linspace(450, 1550, 8) + rng.uniform(-30, 30, 8), 44)
    gx = sx + np.tile(np.linspace(-430, 430, 44), 8) + rng.uniform(-7, 7, len(sx))
    sx, gx = (rng.permutation(np.column_stack([sx, gx])).round(1)).T
    return rays.reflections(sx, gx, DT * np.arange(140), 15), sx, gx


@pytest.fixture
def params(tmp_path, survey):
    traces, sx, gx = survey
    np.save(tmp_path / "v.npy", rays.velocity_grid(DX, DZ))
    path = write_su(tmp_path / "shots.su", traces, DT, sx=(10 * sx).round(), gx=(10 * gx).round(), scalco=-10)
    return {"input": path, "velocity": "v.npy", "dx": DX, "dz": DZ, "offsets": 1}


def image_of(run_study, params, **changes):
    return run_study("migration.field", params | changes, **IMAGE_ONLY).data["image"].values


def assert_same(found, wanted, tolerance):
    assert np.linalg.norm(found - wanted) < tolerance * np.linalg.norm(wanted)


def test_reflectors_image_in_place_and_are_written(run_study, params):
    before = params["input"].read_bytes()
    sweep, stages = {"group": [1, 4]}, ("collect", "summarize", "plot", "export")
    coded = {"offsets": 15, "encoding": "orthogonal", "realizations": 4}
    results = run_study("migration.field", params | coded, sweep, stages=stages)
    written = seisproof.open_result(results.folder / "image.nc")
    for errors in rays.depth_errors(written["image"].values, DX, DZ).values():
        assert np.abs(errors).max() < DZ / 2
    assert written["gathers"].dims == ("z", "x", "h")
    assert (written["gathers"] ** 2).sum(["z", "x"]).idxmax() == 0
    assert results.summary["crosstalk"].sel(group=4) < 1e-4
    for name, values in (("image", written["image"].T), ("gathers", written["gathers"].transpose("x", "h", "z"))):
        with segyio.open(results.folder / f"{name}.sgy", ignore_geometry=True) as file:
            np.testing.assert_array_equal(file.trace.raw[:], values.values.reshape(-1, written.sizes["z"]))
    assert params["input"].read_bytes() == before


def test_a_sweep_of_velocities_exports_the_one_that_focuses(run_study, params, tmp_path):
    for name, factor in (("slow", 0.85), ("fast", 1.15)):
        np.save(tmp_path / f"{name}.npy", factor * rays.velocity_grid(DX, DZ))
    fixed = {name: value for name, value in params.items() if name != "velocity"} | {"offsets": 21}
    results = run_study("migration.field", fixed, {"velocity": ["slow.npy", "v.npy", "fast.npy"]})
    assert results.recommended == {"velocity": "v.npy"}


@pytest.mark.parametrize(("azimuth", "stated"), [(30, False), (0, False), (250, True)])
def test_map_coordinates_in_feet_and_a_recording_delay(run_study, params, survey, tmp_path, azimuth, stated):
    wanted, (traces, sx, gx) = image_of(run_study, params), survey
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    ends = {"sx": 4e5 + east * sx, "sy": 5e6 + north * sx, "gx": 4e5 + east * gx, "gy": 5e6 + north * gx}
    words = {name: np.rint(10 * meters / 0.3048) for name, meters in ends.items()}
    path = write_segy(tmp_path / "map.sgy", traces[:, 10:], DT, binary={3255: 2}, scalco=-10, delrt=80, **words)
    line = {"input": path, "origin_x": 4e5, "origin_y": 5e6, "azimuth": azimuth if stated else None}
    results = run_study("migration.field", params | line)
    assert_same(results.data["image"].values, wanted, 0.01)
    last = seisproof.open_result(results.folder / "image.nc").isel(x=-1)
    np.testing.assert_allclose([last["easting"], last["northing"]], [4e5 + 2000 * east, 5e6 + 2000 * north], atol=0.5)


def test_the_wavelet_can_be_late_and_turned(run_study, params, survey, tmp_path):
    traces, sx, gx = survey
    late = np.fft.irfft(1j * np.fft.rfft(np.roll(traces, 8, axis=1)))
    path = write_su(tmp_path / "late.su", late, DT, sx=(10 * sx).round(), gx=(10 * gx).round(), scalco=-10)
    found = image_of(run_study, params, input=path, wavelet_delay=8 * DT, wavelet_phase=90)
    assert_same(found, image_of(run_study, params), 0.01)


def test_bad_traces_are_left_out_and_counted_once_over_jobs(run_study, params, survey, tmp_path, monkeypatch):
    wanted, (traces, sx, gx) = image_of(run_study, params), (array.copy() for array in survey)
    traces[4, 50], traces[[9, 20]], traces[30], gx[40] = np.nan, 0, 1e6, 9000
    trid = np.where(np.arange(len(sx)) == 30, 2, 1)
    path = write_su(tmp_path / "bad.su", traces, DT, sx=(10 * sx).round(), gx=(10 * gx).round(), scalco=-10, trid=trid)
    monkeypatch.setattr("seisproof.experiments.migration.field._JOB_MEGABYTES", 0.3)
    coded = {"input": path, "encoding": "orthogonal", "group": 8, "realizations": 40}
    results = run_study("migration.field", params | coded)
    assert_same(results.data["image"].values, wanted, 0.1)
    for text in (
        "samples: 1. The first is trace 5",
        "dead: 2. The first is trace 10",
        "model: 1. The first is trace 41",
    ):
        assert text in results.findings
    assert results.findings.count("by their code 'trid'") == 1


@pytest.mark.parametrize("case", ["units", "component", "geometry", "folder"])
def test_the_survey_keys_give_the_image_of_the_clean_file(run_study, params, survey, tmp_path, case):
    wanted, (traces, sx, gx) = image_of(run_study, params), survey
    path, shot = tmp_path / "other.su", np.unique(sx, return_inverse=True)[1] + 1
    words = {"sx": (10 * sx).round(), "gx": (10 * gx).round()}
    if case == "units":
        write_su(path, traces, DT, scalco=-1000, sx=(sx / 0.3048e-3).round(), gx=(gx / 0.3048e-3).round())
        keys = {"units": "feet"}
    elif case == "component":
        both = {name: np.tile(word, 2) for name, word in words.items()}
        write_su(path, np.vstack([traces[::-1], traces]), DT, scalco=-10, trid=np.repeat([14, 12], len(sx)), **both)
        keys = {"component": 12}
    elif case == "geometry":
        write_su(path, traces, DT, fldr=shot, tracf=np.arange(len(sx)) + 1)
        rows = [f"source,{n},{x}" for n, x in enumerate(np.unique(sx), 1)]
        rows += [f"receiver,{n},{x}" for n, x in enumerate(gx, 1)]
        (tmp_path / "stations.csv").write_text("\n".join(["kind,station,x", *rows]))
        keys = {"geometry": "stations.csv"}
    else:
        (path := tmp_path / "raw").mkdir()
        for n in np.unique(shot):
            own = {name: word[shot == n] for name, word in words.items()}
            write_su(path / f"shot{n}.su", traces[shot == n], DT, scalco=-10, **own)
        keys = {}
    assert_same(image_of(run_study, params, input=path, **keys), wanted, 1e-3)


@pytest.mark.parametrize("step", ["nmo", "stack"])
def test_flattened_or_stacked_traces_are_refused(run_study, params, tmp_path, step):
    shots = read_survey(params["input"])
    path = write_traces(shots, tmp_path / "processed", shots.read, {step: "earlier"})
    with pytest.raises(InputError, match=f"has been through {step}.*from before"):
        image_of(run_study, params, input=path)


def test_one_trace_gives_an_arc(run_study, params, survey, tmp_path):
    path = write_su(tmp_path / "one.su", survey[0][:1], DT, sx=1000, gx=1000)
    image = run_study("migration.field", params | {"input": path}).data["image"]
    assert abs(float((image**2).sum("z").idxmax()) - 1000) < 100


@pytest.mark.parametrize(
    ("words", "changes", "message"),
    [
        ({"gx": 0}, {}, "'gx' and 'gy' are zero in every trace"),
        ({"sx": 0, "fldr": np.arange(352) // 44}, {}, "'sx' and 'sy' are zero in every trace"),
        ({"scalco": 10}, {}, r"8 of 8 shots lie off the model .*v.npy, which spans 0 to 2000 m; trace \d+"),
        ({"scalco": -1000}, {}, "within two cells"),
        ({"counit": 3}, {}, "angles"),
        ({"trid": 2}, {}, "marks every trace dead"),
        ({"gy": np.arange(352) * 37 % 900}, {}, "too far for 2-D"),
        ({}, {"origin_y": 5}, "Give both"),
        ({}, {"frequency_max": 80}, "nothing above 62.5 Hz"),
        ({}, {"wavelet_delay": 80}, "Times are in seconds"),
        ({}, {"velocity": None}, "velocity.*is missing"),
        ({}, {"dx": None}, "Set `dx` and `dz`"),
    ],
)
def test_bad_input_is_named(run_study, params, survey, tmp_path, words, changes, message):
    traces, sx, gx = survey
    path = write_su(tmp_path / "bad.su", traces, DT, **{"sx": sx, "gx": gx, **words})
    with pytest.raises(InputError, match=message):
        image_of(run_study, params, input=path, **changes)


def test_a_file_of_dead_traces_is_refused(run_study, params, survey, tmp_path):
    path = write_su(tmp_path / "dead.su", 0 * survey[0], DT, sx=survey[1], gx=survey[2])
    with pytest.raises(InputError, match="nothing was imaged"):
        image_of(run_study, params, input=path)


def starter(path):
    survey, keys = learn_reading(FileSet.of(path))
    return keys | learn(survey)


def test_the_starter_fits_a_file(run_study, params):
    proposed = starter(params["input"])
    assert proposed["peak_frequency"] == pytest.approx(15, abs=2)
    results = run_study("migration.field", {"input": params["input"], **proposed})
    assert "8 shots" in results.findings
    assert "left out" not in results.findings


def test_the_starter_mends_a_nonsense_scalco(public_data):
    proposed = starter(public_data / "shots/carbonell_shot3360.su")
    assert proposed["coordinate_scale"] == 1
    assert 5000 < proposed["model_width"] < 15_000


def test_the_example_shows_the_sea_floor(run_study):
    image = image_of(run_study, {"input": "example:shots", "offsets": 1})
    assert np.abs(12.5 * image[:13, 40:200].argmax(axis=0) - 96).max() < 12.5


def test_another_study_can_be_the_input(run_study, params, tmp_path):
    wanted = image_of(run_study, params)
    studies = {
        "kept": {"experiment": "trim.field", "params": {"input": params["input"], "key": "sx", "apply": "none"}},
        "depth": {"experiment": "migration.field", "params": params | {"input": "study:kept"}},
    }
    run_config(
        load_config(write_config(tmp_path / "chain.yaml", studies, output=tmp_path / "chain")),
        ("collect", "summarize", "export"),
    )
    assert_same(Results(tmp_path / "chain/depth").data["image"].values, wanted, 1e-5)

import numpy as np
import pytest

import seisproof
from seisproof.errors import InputError
from seisproof.migration.analysis import Analysis
from seisproof.migration.imaging import migrate
from seisproof.migration.pspi import Medium
from seisproof.pipeline.config.loading import load_config
from support.files import write_segy
from support.studies import Results, run_config, write_config
from support.tilted import small

CHEAP = {"iterations": 4, "offsets": 17, "references": 2}
DATA, NO_FIGURES = {"stages": ("collect",)}, ("collect", "summarize", "export")


def run_chain(folder, stages=NO_FIGURES, **studies):
    listed = {name: {"experiment": f"migration.{kind}", "params": own} for name, (kind, own) in studies.items()}
    run_config(load_config(write_config(folder / "chain.yaml", listed, output=folder / "out")), stages)
    return [Results(folder / "out" / name) for name in studies]


def test_a_slow_start_under_hills_is_mended_and_migrated_with(tmp_path):
    line = small(relief=60, shots=24)
    params = line.params(tmp_path, line.traces(), line.level(0.91)) | {"datum": 500}
    again = {"input": params["input"], "velocity": "study:speeds", "peak_frequency": line.peak, "offsets": 1}
    stages = (*NO_FIGURES, "plot")
    speeds, depth = run_chain(tmp_path, stages, speeds=("velocity", params | CHEAP), depth=("field", again))
    assert speeds.data["verdict"] == "supported"
    assert line.error(speeds.data["velocity_model"]) < 0.03
    assert line.depth_error(speeds.data["start_image"]) > 2 > 1 > line.depth_error(depth.data["image"])
    assert speeds.data["held_out_flatness"][-1] > speeds.data["held_out_flatness"][0]
    assert speeds.data["constrained"].sel(x=700, z=[204, 680]).values.tolist() == [1, 0]


def test_noise_leaves_the_start_in_the_export(run_study, tmp_path):
    line = small()
    noise = np.random.default_rng(0).standard_normal((len(line.sx), len(line.time)))
    params = line.params(tmp_path, 1e13 * noise, line.true) | CHEAP | {"iterations": 2}
    results = run_study("migration.velocity", params, stages=NO_FIGURES)
    assert "is unsupported" in results.findings
    assert results.data["fitted_flatness"][-1] > results.data["held_out_flatness"][-1] + 0.3
    np.testing.assert_allclose(seisproof.open_result(results.folder / "velocity.nc")["velocity"], line.true)


def test_areal_shots_update_the_model_and_are_judged_against_the_field_shots(run_study, tmp_path):
    line = small(dz=12)
    params = line.params(tmp_path, line.traces(), line.true) | {"velocity_scale": 0.92, "known_answer": True}
    sweep = {"records": ["field", "areal"]}
    results = run_study("migration.velocity", params | CHEAP | {"iterations": 3}, sweep, stages=NO_FIGURES)
    errors = results.data["true_error"].sel(iteration=3)
    assert errors.max() < 0.04
    ratio = errors.sel(records="areal") / errors.sel(records="field")
    assert results.summary["claim_measured"].values[1] == pytest.approx(float(ratio))


def test_a_killed_run_resumes_to_the_same_model(run_study, tmp_path, monkeypatch):
    line, iterate, calls = small(shots=8), Analysis.iterate, []
    params = line.params(tmp_path, line.traces(), line.level(0.95)) | CHEAP | {"iterations": 2, "records": "areal"}

    def dying(self, number, state):
        calls.append(number)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return iterate(self, number, state)

    monkeypatch.setattr(Analysis, "iterate", dying)
    with pytest.raises(KeyboardInterrupt):
        run_chain(tmp_path, speeds=("velocity", params))
    resumed = run_chain(tmp_path, speeds=("velocity", params))[0].data
    assert calls == [0, 1, 1]
    (fresh := tmp_path / "fresh").mkdir()
    assert resumed["velocity_model"].equals(run_chain(fresh, speeds=("velocity", params))[0].data["velocity_model"])
    entries = [sorted(path.name for path in own.glob("out/.cache/entries/*/*")) for own in (tmp_path, fresh)]
    assert entries[0] == entries[1]


def test_too_few_shots_to_hold_any_out(run_study, tmp_path):
    line = small(shots=5)
    with pytest.raises(InputError, match=r"shots\.sgy: has 5 shots"):
        run_study("migration.velocity", line.params(tmp_path, line.traces(), line.true), **DATA)


def test_reflectors_under_topography_image_in_place(run_study, tmp_path):
    line = small(relief=100, dz=10)
    params = line.params(tmp_path, line.traces(), line.true) | {"offsets": 1}
    data = run_study("migration.field", params, {"topography": [False, True]}, **DATA).data
    assert (
        line.depth_error(data["image"].sel(topography=True))
        < 1
        < 3
        < line.depth_error(data["image"].sel(topography=False))
    )
    with pytest.raises(InputError, match="Set `datum`"):
        run_study("migration.field", params | {"datum": 0}, **DATA)


def test_angle_gathers_show_the_way_of_the_error_and_the_lit_angles(run_study, tmp_path):
    line = small()
    params = line.params(tmp_path, line.traces(), line.true) | {"offsets": 25, "references": 2}
    results = run_study("migration.field", params, {"velocity_scale": [0.9, 1.0, 1.1]}, stages=(*NO_FIGURES, "plot"))
    slow, right, fast = results.data["velocity_ratio"].values
    assert slow < 0.96 < right < 1.04 < fast
    # Straight rays reach atan(280 / 600) = 25 degrees, and the gradient opens them by a few more.
    lit = results.data.sel(velocity_scale=1.0).sel(x=700, z=600, method="nearest")
    assert -30 <= lit["lit_from"] <= -22
    assert 22 <= lit["lit_to"] <= 30


def test_illumination_evens_out_a_crowd_of_shots(run_study, tmp_path):
    line = small(reflectors=((300, 0),), shots=24)
    kept = (line.sx < 700) | (np.unique(line.sx, return_inverse=True)[1] % 3 == 0)
    line.sx, line.gx = line.sx[kept], line.gx[kept]
    params = line.params(tmp_path, line.traces(), line.true) | {"offsets": 1}
    peaks = run_study("migration.field", params, {"illumination": [False, True]}, **DATA).data["image"].sel(z=306)
    plain, evened = peaks.sel(x=slice(400, 500)).mean("x") / peaks.sel(x=slice(900, 1000)).mean("x")
    assert plain > 2
    assert 1 < evened < 1.5  # not 1: the energy counts shots whose reflections miss the spread


@pytest.mark.parametrize("placed", [True, False])
def test_stacking_velocities_give_the_start_on_a_crooked_line_on_the_map(run_study, tmp_path, placed):
    line, rows = small(), ["cdp,time,velocity,x,y" if placed else "cdp,time,velocity"]
    for x in (0, 1400):
        for time in np.arange(0.05, 0.8, 0.05):
            rms = (1700 + 0.15 * x) * np.sqrt(np.expm1(0.5 * time) / (0.5 * time))
            rows.append(f"{x // 20},{time:.2f},{rms:.1f}" + f",{4e5 + x},5e6" * placed)
    (tmp_path / "velocity.csv").write_text("\n".join(rows))
    words = {"sx": 4e5 + line.sx, "gx": 4e5 + line.gx, "sy": 5e6, "gy": 5e6 + 15 * np.cos(line.gx / 40)}
    words = {name: np.rint(10 * values) for name, values in words.items()} | {"cdp": np.rint((line.sx + line.gx) / 40)}
    path = write_segy(tmp_path / "map.sgy", line.traces(), line.dt, scalco=-10, **words)
    params = {"input": path, "velocity": "velocity.csv", "peak_frequency": 10, "dx": 20, "dz": 17, "offsets": 1}
    results = run_study("migration.field", params, stages=NO_FIGURES)
    assert line.depth_error(results.data["image"][: len(line.z)]) < 1
    assert float(results.data["line_distance"]) == pytest.approx(15, abs=2)


def test_exported_areal_shots_image_the_chosen_reflector(tmp_path):
    line = small(dz=10, dx=14)
    params = line.params(tmp_path, line.traces(), line.true) | {"references": 1, "angles": 0}
    chosen = {"gathers": "study:depth", "top": 420, "events": 1, "spacing": 8, "realizations": 1}
    areal = run_chain(tmp_path, depth=("field", params), areal=("perm", chosen))[1]
    shots = seisproof.open_result(areal.folder / "areal_shots.nc")
    sides = [shots[f"{side}_real"].values + 1j * shots[f"{side}_imag"].values for side in ("source", "receiver")]
    image = migrate(Medium.of(line.true, line.dx, line.dz, 1), shots["frequency"].values, *sides)[:, :, 0]
    assert np.abs(image[:40]).max() < 0.3 * image.max()
    line.reflectors = line.reflectors[1:]
    assert line.depth_error(image) < 1


def test_modeled_shots_migrate_as_field_shots(tmp_path):
    model = {"dx": 25, "dz": 25, "model_width": 1200, "model_depth": 600, "peak_frequency": 8, "offsets": 1}
    survey = model | {"shots": 4, "frequencies": 24, "group": 1, "export_shots": True}
    made, read = run_chain(
        tmp_path, made=("encoding", survey), read=("field", model | {"input": "study:made", "velocity": "faulted"})
    )
    assert np.corrcoef(made.data["image"].values.ravel(), read.data["image"].values.ravel())[0, 1] > 0.98

"""docs/papers.md names real files for all that the papers show, and Marmousi takes one command."""

import ast
import re
import runpy

import numpy as np
import pytest
import yaml

from seisproof import InputError
from seisproof.experiments import load_experiment
from seisproof.pipeline.config.loading import load_config
from seisproof.pipeline.keys.digests import PACKAGE
from seisproof.trim.laws import in_stated_range
from support.projects import ROOT
from support.studies import Results, run_config, write_config

# The figures and the tables of each paper.
COUNTS = {"Ursenbach": (4, 0), "Houston": (6, 0), "Gonzalez": (5, 0), "Yu": (8, 3), "Guerra": (12, 0)}
PAGE = (ROOT / "docs" / "papers.md").read_text("utf-8")
ROW = re.compile(r"^\| ((?:Figure|Table) \d+):[^|]*\| `(\w+)/([^`]+)` \|", re.MULTILINE)
STUDIES = {
    name: study
    for config in ("paper", "marmousi")
    for name, study in yaml.safe_load((ROOT / "config" / f"{config}.yaml").read_bytes())["studies"].items()
}
config_for = runpy.run_path(ROOT / "config" / "marmousi.py")["config_for"]


def written_names(experiment):
    """The exports, and the figures whose names are spelled out in the experiment's code."""
    trees = (ast.parse(path.read_bytes()) for path in PACKAGE.glob(f"experiments/{experiment.replace('.', '/')}/*.py"))
    calls = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call))
    names = (call.args[0] for call in calls if ast.unparse(call.func) == "Plot")
    figures = {f"figures/{name.value}.png" for name in names if isinstance(name, ast.Constant)}
    return figures | set(load_experiment(experiment).exports)


@pytest.mark.parametrize("author", COUNTS)
def test_every_figure_and_table_has_a_row(author):
    (section,) = (text for text in PAGE.split("\n## ") if text.startswith(author))
    kinds = zip(("Figure", "Table"), COUNTS[author], strict=True)
    expected = [f"{kind} {number + 1}" for kind, count in kinds for number in range(count)]
    assert [item for item, _, _ in ROW.findall(section)] == expected


def test_the_named_files_are_ones_that_their_studies_write(run_study):
    # This study names its figures after its sweep, so it is drawn.
    fractions = STUDIES["trim_mixture"]["sweep"]["signal_fraction"]
    sweep = {"signal_fraction": fractions, "window": [0.1, 0.2], "max_shift": [0.01, 0.02]}
    drawn = run_study("trim.mixture", {"fold": 2, "repeats": 2}, sweep, stages=("collect", "summarize", "plot"))
    for item, study, file in ROW.findall(PAGE):
        if study == "trim_mixture":
            assert (drawn.folder / file).exists(), item
        else:
            assert file in written_names(STUDIES[study]["experiment"]), item


def test_marmousi_takes_the_path_and_spacing_of_any_copy(tmp_path):
    model = tmp_path / "a: $b 'é'.npy"
    np.save(model, np.full((122, 384), 2000.0))
    (tmp_path / "written.yaml").write_text(config_for(model, 24.0), "utf-8")
    assert list(load_config(tmp_path / "written.yaml").studies) == ["marmousi", "survey", "analysis"]
    for study in yaml.safe_load((tmp_path / "written.yaml").read_bytes())["studies"].values():
        assert [study["params"][name] for name in ("velocity", "dx", "dz")] == [str(model), 24, 24]
    with pytest.raises(InputError, match=r"span 484 by 1532 m.*--spacing"):
        config_for(model, 4.0)
    with pytest.raises(InputError, match="no such file"):
        config_for(tmp_path / "absent.npz", 4.0)


def test_equation_2_is_fitted_inside_its_range_and_set_beside_the_paper(tmp_path):
    study = STUDIES["trim_constants"] | {"params": {"repeats": 4}}
    assert in_stated_range(*np.meshgrid(*study["sweep"].values())).all()
    study["sweep"] = {name: [values[0], values[-1]] for name, values in study["sweep"].items()}
    config = write_config(tmp_path / "fit.yaml", {"fit": study}, output=tmp_path / "results")
    run_config(load_config(config), ("collect", "summarize"))
    results = Results(tmp_path / "results" / "fit")
    # 1 - ccc is linear in a and in a b.
    cells = results.data.to_dataframe().reset_index()
    x = np.sqrt(cells.window / cells.wavelet_duration / cells.fold)
    design = np.column_stack([x, x / np.sqrt(2 * cells.max_shift / cells.wavelet_duration + 1)])
    a, product = np.linalg.lstsq(design, 1 - cells.ccc)[0]
    assert results.summary["fit_value"].values == pytest.approx([a, product / a], rel=1e-4)
    assert f"constants are {a:.3f} (" in results.findings and "for 0.18" in results.findings

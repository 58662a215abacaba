import numpy as np
import pytest

from seisproof import InputError
from seisproof.experiments.codes.correlation.draft import literal_correlations

FAMILIES = ["m_sequence", "gold", "kasami", "golay", "random", "annealed", "orthogonal"]
DRAWN = ("collect", "summarize", "plot")


def verdicts(summary):
    return dict(zip((text[:12] for text in summary.claim_text.values), summary.claim_verdict.values, strict=True))


def test_the_drafts_equations_are_judged(run_study):
    results = run_study("codes.correlation", {}, {"degree": [5, 8, 9]})
    data, judged = results.data, verdicts(results.summary)
    assert set(np.unique(data.crosscorrelation.sel(degree=9))) == {-33, -1, 31}
    assert data.autocorrelation.sel(lag=0).values.tolist() == [31, 255, 511]
    assert data.occurrences.sel(degree=5).sum() == 33 * 34 // 2 * 31 - 33
    assert set(np.unique(data.self_cross.sel(degree=9))) == {-1, 511}
    assert judged["Eq. 6: an m-"] == judged["A preferred "] == judged["Gold familie"] == "reproduced"
    assert judged["Eq. 7: a Gol"] == judged["Eq. 8: the c"] == judged["Decimation b"] == "differs"
    assert "no Gold codes at degree 8" in results.findings


def test_every_family_side_by_side(run_study):
    results = run_study("codes.correlation", {}, {"family": FAMILIES, "degree": [6, 4]}, stages=DRAWN)
    data = results.data.sel(degree=6)
    assert data.peak_cross.sel(family=["m_sequence", "gold", "kasami"]).values.tolist() == [17, 17, 9]
    assert data.peak_sum.sel(family="golay") == 0
    assert data.peak_cross.sel(family="orthogonal") < 1e-4
    assert data.cost.sel(family="annealed") < 0.15 * data.cost_random.sel(family="annealed")
    assert len(list(results.folder.glob("figures/*.png"))) == 4


@pytest.mark.parametrize("params", [{"family": "gold_like", "degree": 4, "members": 2}, {"degree": 3, "group": 32}])
def test_one_small_cell_is_drawn(run_study, params):
    assert len(list(run_study("codes.correlation", params, stages=DRAWN).folder.glob("figures/*.png"))) == 3


def test_a_family_that_does_not_exist_is_refused(run_study):
    with pytest.raises(InputError, match="even degree"):
        run_study("codes.correlation", {"family": "kasami", "degree": 7})


def test_the_drafts_recipe_gives_its_figure_2():
    auto, cross = literal_correlations()
    assert auto.tolist() == [255] + [-1] * 254
    assert cross.tolist() == [-1] * 83 + [255] + [-1] * 171  # the 84th of 255

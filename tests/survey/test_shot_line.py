import numpy as np
import pytest

from seisproof.survey.line import LineShots, fit_line, shots_by_source_position
from seisproof.survey.opening import read_survey
from support.files import write_su


def test_shots_are_the_live_traces_at_each_place_on_an_oblique_line(tmp_path):
    source, receiver = np.array([100, 50, 100, 0, 50, 75]), np.array([150, 25, 125, 0, 100, 200])
    words = {"sx": 1000 + 0.6 * source, "sy": 0.8 * source, "gx": 1000 + 0.6 * receiver, "gy": 0.8 * receiver}
    traces = np.random.default_rng(0).normal(size=(6, 40))
    whole = {name: word.round() for name, word in words.items()}
    survey = read_survey(write_su(tmp_path / "line.su", traces, 0.004, trid=[1, 1, 1, 4, 1, 2], **whole))
    shots = LineShots.restored(shots_by_source_position(survey, fit_line(survey)).stored())
    assert shots.line.azimuth == pytest.approx(np.degrees(np.arctan2(3, 4)))
    assert [shots.gathers.traces(shot).tolist() for shot in range(len(shots.gathers))] == [[1, 4], [0, 2]]
    np.testing.assert_allclose(shots.source_x, [50, 100])
    np.testing.assert_allclose(shots.receivers(1), [150, 125])
    np.testing.assert_allclose(shots.line.on_map(100.0), [1060, 80])
    assert not shots.notes

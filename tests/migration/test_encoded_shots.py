import importlib

import numpy as np
import pytest

from seisproof.migration.geometry import aperture_weights, source_spectrum, spread
from seisproof.migration.imaging import migrate, offset_lags
from seisproof.migration.modeling import born_shots
from seisproof.migration.pspi import Medium
from seisproof.migration.shots import Encoding, ShotSpectra, migrate_shots
from seisproof.signals.velocity import faulted_model

LAGS = offset_lags(3, 2)


def misfit(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)


@pytest.fixture(scope="module")
def line():
    """The medium, the survey, and its sources and data as whole arrays. 37 shots fill neither batches nor groups."""
    velocity, hertz, x = faulted_model(20, 20, 6000, 300), np.linspace(4, 24, 16), np.arange(301)
    wavelet, positions = source_spectrum(hertz, 10, (3, 25)), np.linspace(20.3, 280, 37)
    data = born_shots(velocity, 20, 20, 3, hertz, wavelet, positions) * (np.abs(x - positions[:, None]) < 19)[:, None]
    survey = ShotSpectra(hertz, wavelet, positions, np.add.outer(positions, [-19, 19]), data.__getitem__)
    return Medium.of(velocity, 20, 20, 3), survey, wavelet[:, None] * spread(positions, 301).toarray()[:, None], data


def test_batches_and_bands_add_up_to_the_whole(line, monkeypatch):
    medium, survey, sources, data = line
    monkeypatch.setattr("seisproof.migration.shots._BATCH_VALUES", 50_000)
    whole = migrate(medium, survey.frequencies, sources, data, LAGS)
    assert misfit(migrate_shots(medium, survey, Encoding(), LAGS), whole) < 1e-5


def test_a_group_split_between_jobs_keeps_its_codes(line):
    arguments = *line[:2], Encoding("random", 5, 3), LAGS
    shares = [migrate_shots(*arguments, records=own) for own in (range(7), range(7, 24))]
    assert misfit(sum(shares), migrate_shots(*arguments)) < 1e-5


@pytest.mark.parametrize("group", [2, 5, 37])
def test_orthogonal_codes_cancel_and_random_ones_do_not(line, group):
    reference = migrate_shots(*line[:2], Encoding(), LAGS)
    assert misfit(migrate_shots(*line[:2], Encoding("orthogonal", group, group), LAGS), reference) < 1e-5
    assert misfit(migrate_shots(*line[:2], Encoding("random", group, group), LAGS), reference) > 0.01


def test_gold_codes_do_as_well_as_random_ones_on_close_shots():
    """As bare signs they would leave 1.3 times as much. The ratio's standard error is about 0.04."""
    velocity, hertz, positions = faulted_model(20, 20, 1600, 400), np.linspace(3, 25, 31), np.linspace(25, 55, 64)
    medium, wavelet = Medium.of(velocity, 20, 20), source_spectrum(hertz, 10, (2, 26))
    data = born_shots(velocity, 20, 20, 4, hertz, wavelet, positions)
    survey = ShotSpectra(hertz, wavelet, positions, np.outer(positions, [1, 1]), data.__getitem__)
    reference = migrate_shots(medium, survey, Encoding(), LAGS)

    def crosstalk(name, seed):
        encoding = Encoding(name, 4, 1, lambda group: np.random.default_rng([seed, group]))
        return misfit(migrate_shots(medium, survey, encoding, LAGS), reference)

    gold, random = (np.mean([crosstalk(name, seed) for seed in range(12)]) for name in ("gold", "random"))
    assert gold / random == pytest.approx(1, abs=0.13)


def test_a_window_about_the_aperture_stands_in_for_the_whole_line(line):
    medium, survey, sources, data = line
    weights = np.array([aperture_weights([position], 301, 24) for position in survey.positions[:4]])
    windowed = migrate_shots(medium, survey, Encoding(), LAGS, 24, range(4))
    assert misfit(windowed, migrate(medium, survey.frequencies, sources[:4], data[:4], LAGS, weights)) < 0.02
    assert not windowed[:, 58:].any()


def test_the_released_names_still_migrate(line):
    released = importlib.import_module("seisproof.migration.survey")
    medium, spectra, sources, data = line
    found = released.migrate_survey(
        medium, survey=released.Survey(**vars(spectra)), encoding=released.Encoding(), lags=LAGS
    )
    assert misfit(found, migrate(medium, spectra.frequencies, sources, data, LAGS)) < 1e-5

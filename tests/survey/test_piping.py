"""Gathers as another program sees them."""

import sys

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

from seisproof.errors import InputError
from seisproof.io.framing import Overrides
from seisproof.survey.opening import read_survey
from seisproof.survey.piping import Parcel
from seisproof.survey.reading import Reading
from support.files import write_segy, write_su

TRACES = np.random.default_rng(0).standard_normal((6, 50)).astype(np.float32)
WORDS = {"offset": -70_000 * np.arange(6), "scalco": -10, "delrt": -20, "tstat": 7, "fldr": 3}


@pytest.mark.parametrize("write", [write_segy, write_su])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("form", "endian"), [("su", sys.byteorder), ("su_big", "big")])
def test_segyio_reads_the_headers_and_samples(tmp_path, write, order, form, endian):
    survey = read_survey(write(tmp_path / "in", TRACES, 0.002, order, **WORDS), Overrides(), Reading())
    parcel, path = Parcel(survey, np.array([4, 1]), form), tmp_path / "out.su"
    path.write_bytes(parcel.pack(TRACES[[4, 1]]))
    with segyio.su.open(path, ignore_geometry=True, endian=endian) as file:
        np.testing.assert_array_equal(file.trace.raw[:], TRACES[[4, 1]])
        for name, values in (WORDS | {"dt": 2000}).items():
            assert file.header[0][getattr(segyio.su, name)] == np.broadcast_to(values, 6)[4]
    np.testing.assert_array_equal(parcel.unpack(path), TRACES[[4, 1]])


@pytest.mark.parametrize("form", ["su", "segy"])
def test_output_with_junk_in_it_is_refused(tmp_path, form):
    survey = read_survey(write_su(tmp_path / "in", TRACES, 0.002, **WORDS), Overrides(), Reading())
    parcel = Parcel(survey, np.arange(6), form)
    sound = parcel.pack(TRACES)

    @given(st.binary(min_size=1, max_size=500), st.integers(0, len(sound)))
    def check(junk, at):
        (tmp_path / "out").write_bytes(sound[:at] + junk + sound[at:])
        with pytest.raises(InputError):
            parcel.unpack(tmp_path / "out")

    check()


def test_seg2_gets_headers(public_data, tmp_path):
    survey = read_survey(public_data / "seg2" / "wghs" / "6.dat", Overrides(), Reading())
    every = np.arange(len(survey))
    (path := tmp_path / "out.sgy").write_bytes(Parcel(survey, every, "segy").pack(survey.read(every)))
    with segyio.open(path, ignore_geometry=True) as file:
        np.testing.assert_allclose(file.samples / 1000, survey.time, atol=1e-6)
        np.testing.assert_allclose(file.trace.raw[:], survey.read(every), rtol=1e-6)

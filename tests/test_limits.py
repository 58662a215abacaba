"""Requests that would run away are refused at once, by a message that names the limit."""

import gzip

import pytest

from seisproof.errors import InputError
from seisproof.io.sheets import read_sheet
from support.studies import run_in_process


def test_a_packed_table_of_millions_of_rows(tmp_path):
    (tmp_path / "v.csv.gz").write_bytes(gzip.compress(b"cdp,time,velocity\n" + b"1,1,2000\n" * 3_000_000, 1))
    with pytest.raises(InputError, match="limit is 2,000,000 rows"):
        read_sheet(tmp_path / "v.csv.gz", ["cdp"])


@pytest.mark.parametrize(
    ("experiment", "params", "sweep", "limit"),
    [
        (
            "trim.noise",
            {},
            {name: {"start": 0.1, "stop": 1, "num": 10**6} for name in ("window", "max_shift")},
            "1,000",
        ),
        ("line.prepare", {"input": "example:land", "low_cut": 1e-9}, {}, "`low_cut` 1e-09 Hz is under the limit"),
        ("line.velocity", {"input": "example:land", "bin_size": 1e-9}, {}, "10,000,000 bins, the limit"),
        ("migration.encoding", {"dx": 0.05, "model_width": 4000}, {}, "limit is 100 points to a wavelength"),
        ("migration.field", {"input": "example:shots", "velocity": "linear", "dx": 0.05}, {}, "at most|limit is 100"),
    ],
)
def test_a_value_that_would_run_away(tmp_path, experiment, params, sweep, limit):
    with pytest.raises(InputError, match=limit):
        run_in_process(tmp_path, experiment, params, sweep, 0, ())

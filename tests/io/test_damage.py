"""A damaged or cut file gets a message or its true samples."""

import gzip
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seisproof
from seisproof import InputError
from support.files import patch, smooth_traces, write_seg2, write_segy, write_su

TRACES = smooth_traces(6, 50)
WRITERS = {
    "segy": lambda path: write_segy(path, TRACES, 0.002, binary={3501: 0x0200}),
    "su": lambda path: write_su(path, TRACES, 0.002),
    "seg2": lambda path: write_seg2(path, TRACES, 0.002, DELAY=0.01, SOURCE_LOCATION=5),
}
each_format = pytest.mark.parametrize("name", WRITERS)
pytestmark = pytest.mark.filterwarnings("ignore:.*interval is missing")
seeded = settings(max_examples=150, derandomize=True, deadline=None)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "file"


def read(path, content, **overrides):
    """The samples, or None after a message that names the file."""
    path.write_bytes(content)
    try:
        return seisproof.read(path, **overrides).values
    except InputError as error:
        assert str(path) in str(error)
        return None


@each_format
@seeded
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_a_cut_file(path, name, length, allowed, compressed):
    content = WRITERS[name](path).read_bytes()
    content = gzip.compress(content) if compressed else content
    samples = read(path, content[: length % len(content)], allow_truncated=allowed)
    if samples is not None:
        np.testing.assert_array_equal(samples, TRACES[: len(samples)])


@each_format
@seeded
@given(st.integers(0, 10**6), st.integers(1, 200), st.booleans())
def test_bytes_lost_in_the_middle(path, name, start, count, allowed):
    content = WRITERS[name](path).read_bytes()
    start %= len(content) - count
    samples = read(path, content[:start] + content[start + count :], allow_truncated=allowed)
    # Only the trace that lost them can be wrong, if it is the last one read.
    if samples is not None:
        np.testing.assert_array_equal(samples[:-1], TRACES[: len(samples) - 1])
        assert allowed


@each_format
@seeded
@given(st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 255)), min_size=1, max_size=4))
def test_changed_bytes(path, name, changes):
    content, skipped = bytearray(WRITERS[name](path).read_bytes()), 3200 * (name == "segy")
    for place, value in changes:
        content[skipped + place % (len(content) - skipped)] = value
    samples = read(path, content)
    # A changed byte may be a sample, or a delay that moves a trace, but most samples must survive.
    assert samples is None or np.isin(TRACES, samples).mean() > 0.3


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_a_huge_claim_allocates_nothing(tmp_path):
    claims = [
        (3269, "i", 2**31 - 1),
        (3513, "Q", 2**62),
        (3521, "Q", 2**62),
        (3529, "i", 2**31 - 1),
        (3505, "h", 32767),
    ]
    for number, claim in enumerate(claims):
        patch(WRITERS["segy"](tmp_path / f"segy{number}"), *claim)
        patch(write_segy(tmp_path / f"blank{number}", TRACES, 0.002, binary={3501: 0x0200, 3221: 0}, ns=0), *claim)
    patch(WRITERS["su"](tmp_path / "su"), 115, "H", 65535)
    write_su(tmp_path / "delay", TRACES, 4e-6, delrt=[0, 0, 0, 0, 0, 32000])
    write_seg2(tmp_path / "seg2_delay", TRACES, 1e-9, DELAY=[0, 0, 0, 0, 0, 30])
    seg2 = write_seg2(tmp_path / "seg2", TRACES[:1], 0.002, ">")
    patch(seg2, int.from_bytes(seg2.read_bytes()[32:36], "big") + 5, "II", 2**32 - 1, 2**30 - 1)
    patch(write_seg2(tmp_path / "seg2_count", TRACES, 0.002, ">"), 5, "HH", 65532, 16383)
    script = """
import pathlib, resource, sys, seisproof
folder = pathlib.Path(sys.argv[1])
seisproof.read(folder / "segy0")
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 100_000_000,) * 2)
for path in sorted(folder.iterdir()):
    try:
        print(path.name, seisproof.read(path).shape)
    except seisproof.InputError:
        print(path.name, "refused")
"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True, check=True)
    results = dict(line.split(" ", 1) for line in done.stdout.splitlines())
    assert results == {p.name: "(6, 50)" if p.name.startswith("segy") else "refused" for p in tmp_path.iterdir()}

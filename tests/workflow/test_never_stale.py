"""After any edit to what a user's code reaches, the number is the new one."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seisproof.errors import InputError
from seisproof.pipeline.config import load_config
from seisproof.pipeline.keys.planner import make_plan
from support.files import write_segy
from support.studies import Results, run_config, write_config

# The code of `f`, the file that holds the number, that file's text, and the study's keys.
ROUTES = {
    "sys.path": ("sys.path.insert(0, HERE + '/lib'); import far\ndef f(): return far.N", "lib/far.py", "N = {}", {}),
    "a package with no __init__": (
        "sys.path.insert(0, HERE + '/lib')\ndef f():\n from pack import far\n return far.N",
        "lib/pack/far.py",
        "N = {}",
        {},
    ),
    "a computed import": ("def f(): return __import__('ne' + 'ar').N", "near.py", "N = {}", {}),
    "a list of paths": (
        "def f(files: list[Path] | None = None): return int(files[0].read_text())",
        "a.txt",
        "{}",
        {"params": {"files": ["a.txt"]}},
    ),
    "text": ("def f(name: str = ''): return np.loadtxt(name)", "b.txt", "{}", {"params": {"name": "b.txt"}}),
    "as the file loads": ("N = int(open(HERE + '/c.' + 'txt').read())\ndef f(): return N", "c.txt", "{}", {}),
    "a glob": ("def f(): return sum(int(p.read_text()) for p in Path('d').glob('*'))", "d/1", "{}", {}),
    "a program that it starts": (
        "def f(): return int(subprocess.check_output(['cat', 'linked/' + 'e']))",
        "real/e",
        "{}",
        {"depends": ["deep"]},
    ),
}
HEAD = "import subprocess, sys\nfrom pathlib import Path\nimport numpy as np\nHERE = str(Path(__file__).parent)\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def load(folder, **study):
    return load_config(
        write_config(folder / "c.yaml", {"a": {"experiment": "own.py:f"} | study}, output=folder / "out")
    )


def run(folder, stages=("collect",), **study):
    run_config(load(folder, **study), stages)
    return Results(folder / "out" / "a")


def keys(folder, **study):
    return make_plan(load(folder, **study)).shards["a"].cell_keys


def edit(path, text):
    """With the date that it had."""
    path.parent.mkdir(parents=True, exist_ok=True)
    status = path.stat() if path.exists() else None
    path.write_text(text)
    if status:
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.mark.parametrize("route", ROUTES)
def test_an_edit_gives_the_new_number_and_undoing_it_the_old_key(folder, route):
    code, file, text, study = ROUTES[route]
    edit(folder / "own.py", HEAD + code)
    for link in ("deep/down", "linked"):
        (folder / link).parent.mkdir(exist_ok=True)
        (folder / link).symlink_to(folder / "real")
    seen = []
    for number in (1, 2, 1):
        edit(folder / file, text.format(number))
        seen.append(keys(folder, **study))
        assert run(folder, **study).data["f"] == number
        assert keys(folder, **study) == seen[-1]
    assert seen[0] == seen[2] != seen[1]


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(["import", "hidden import", "data"]), min_size=1, max_size=4), st.data())
def test_any_file_that_a_random_project_reaches(links, data):
    """A chain of modules. Each adds its own number to that of the next, which it reaches in one of three ways."""
    with tempfile.TemporaryDirectory() as name:
        folder, holders, ways = (
            Path(name),
            [],
            {"import": "import m{0} as m", "hidden import": "m = __import__('m%d' % {0})"},
        )
        for index, link in enumerate(links):
            reach = ways.get(link, ways["import"]).format(index + 1) if index + 1 < len(links) else "class m: N = 0"
            own = f"int(open(__file__[:-2] + 'dat').read())" if link == "data" else "{}"  # noqa: F541
            source = f"{reach}\nN = m.N + {own}\n"
            edit(folder / f"m{index}.py", source.replace("{}", "1"))
            edit(folder / f"m{index}.dat", "1")
            holders.append((f"m{index}.dat", "{}") if link == "data" else (f"m{index}.py", source))
        edit(folder / "own.py", "def f():\n    import m0\n    return m0.N")
        assert run(folder).data["f"] == len(links)
        file, text = data.draw(st.sampled_from(holders))
        edit(folder / file, text.replace("{}", "5"))
        assert run(folder).data["f"] == len(links) + 4


def test_a_file_that_a_compiled_library_opens_recomputes_its_own_cell_only(folder):
    def store(name, number):
        with netCDF4.Dataset(folder / name, "w") as file:
            file.number = number

    edit(folder / "own.py", "import netCDF4\ndef f(name=''): return netCDF4.Dataset(name).number")
    store("a.nc", 1), store("b.nc", 2)
    study = {"sweep": {"name": ["a.nc", "b.nc"]}}
    run(folder, **study)
    before = keys(folder, **study)
    store("b.nc", 3)
    assert run(folder, **study).data["f"].values.tolist() == [1, 3] and keys(folder, **study)[0] == before[0]


def test_what_a_cell_writes_is_no_input(folder):
    code = "def f(x=0):\n subprocess.run(['sh', '-c', f'echo {x} > out.txt'])\n open('log', 'a').write('.')\n"
    edit(folder / "own.py", HEAD + code + " return int(open('out.txt').read())")
    before = keys(folder, sweep={"x": [1, 2]})
    assert run(folder, sweep={"x": [1, 2]}).data["f"].values.tolist() == [1, 2]
    assert keys(folder, sweep={"x": [1, 2]}) == before


def test_a_constant_that_a_cached_kernel_imports(folder):
    edit(
        folder / "own.py",
        "import numba\nfrom near import N\n@numba.njit(cache=True)\ndef g(): return N\ndef f(): return g()",
    )
    edit(folder / "near.py", "N = 1")
    subprocess.run([sys.executable, "-B", "-c", "import own; own.f()"], check=True)
    edit(folder / "near.py", "N = 2")
    assert run(folder).data["f"] == 2


@pytest.mark.parametrize("load", ["", "sum(range(4_000_000))"], ids=["reloaded", "forked"])
def test_no_state_passes_between_the_cells_of_a_batch(folder, load):
    (folder / "sub").mkdir()
    head = "import os, numpy as np\nos.chdir('sub')\nseen, draws = [], np.random.default_rng(0)\n"
    body = " seen.append(x); os.chdir('..')\n return {'n': len(seen), 'draw': draws.random(), 'at': os.getcwd()}"
    edit(folder / "own.py", f"{head}{load}\ndef f(x=0):\n{body}")
    data = run(folder, sweep={"x": [1, 2, 3, 4]}).data
    assert (data["n"] == 1).all() and len(set(data["draw"].values)) == 1 and set(data["at"].values) == {str(folder)}
    assert Path.cwd() == folder


def test_a_function_can_spawn_workers_and_a_lost_cache_serves_nothing_stale(project):
    pool = "def f():\n with multiprocessing.get_context('spawn').Pool(1) as pool:\n  return sum(pool.map(g, range(4)))"
    edit(
        project.folder / "own.py",
        f"import multiprocessing\nP = int(open('p' + '.txt').read())\ndef g(x): return x**P\n{pool}",
    )
    project.configure({"a": {"experiment": "own.py:f"}})
    for power, expected in ((2, 14), (3, 36)):
        edit(project.folder / "p.txt", str(power))
        project.run()
        assert project.results("a").data["f"] == expected and "Nothing to be done" in project.run()
        shutil.rmtree(project.folder / "results" / ".cache")


@pytest.mark.parametrize("step", [[sys.executable, "-m", "scale"], ["./bare"], ["./pipe.sh"], ["cat", "{weights}"]])
def test_what_a_command_runs(folder, step):
    """Each copies its input, and reads `number.py`."""
    copy = "import sys, number\nsys.stdout.buffer.write(sys.stdin.buffer.read())"
    for name, text in {"scale.py": copy, "bare": f"#!{sys.executable}\n{copy}", "pipe.sh": "#!/bin/sh\n./bare"}.items():
        edit(folder / name, text)
        (folder / name).chmod(0o755)
    write_segy(folder / "in.sgy", np.random.default_rng(0).standard_normal((12, 100)), 0.004, fldr=1)
    params = {"input": "in.sgy", "key": "fldr", "step": step}
    if step[0] == "cat":
        params |= {"step": ["sh", "-c", "cat", "{weights}"], "options": {"weights": "number.py"}}
    study = {"experiment": "line.apply", "params": params}
    edit(folder / "number.py", "N = 1")
    findings, before = run(folder, ("collect", "summarize"), **study).findings, keys(folder, **study)
    edit(folder / "number.py", "N = 2")
    assert keys(folder, **study) != before and "`depends`" in findings


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("xr.DataArray([1.0, 2, 3], {'t': [0, 0, x]})", "repeats a value"),
        ("xr.DataArray(1.0, attrs={'units': ['s', 'ms'][x - 1]})", "in s in one cell, and in ms"),
    ],
)
def test_cells_that_cannot_be_lined_up_are_refused(folder, result, message):
    edit(folder / "own.py", f"import xarray as xr\ndef f(x=0): return {result}")
    with pytest.raises(InputError, match=message):
        run(folder, sweep={"x": [1, 2]})


def test_masked_values_are_nan(folder):
    edit(folder / "own.py", "import numpy as np\ndef f(): return np.ma.masked_equal([1, -9999], -9999)")
    np.testing.assert_array_equal(run(folder).data["f"], [1, np.nan])

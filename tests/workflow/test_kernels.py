"""Machine code and bytecode are found by content, and their cache can only cost time."""

import os
import resource
import shutil
import subprocess
import sys

import pytest

CALL = "from seisproof.signals.probe import scaled; print(scaled(1), sum(scaled.stats.cache_hits.values()))"


@pytest.fixture
def project(project):
    project.add_probe()
    project.environment = {k: v for k, v in project.environment.items() if not k.startswith(("PYTHONDONT", "NUMBA"))}
    project.environment["XDG_CACHE_HOME"] = str(project.folder / "home")
    return project


def python(project, code, **options):
    done = subprocess.run(
        [sys.executable, "-c", code], env=project.environment, capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_an_edit_a_failed_write_damage_and_no_place_to_write(project):
    """Each answer is the kernel's value, and whether its code came from the cache."""
    assert python(project, CALL) == "4 0"
    assert python(project, CALL) == "4 1", "numba's private cache interface has moved: see signals/kernels.py"

    path = project.library / "signals" / "probe_gain.py"
    status = path.stat()
    path.write_text("GAIN = 3\n")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert python(project, CALL, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))) == "6 0"
    assert python(project, CALL) == "6 0"

    folder = project.library / "signals" / "__pycache__"
    [stored] = folder.glob("*scaled*.nbc")
    stored.write_bytes(b"")
    assert python(project, CALL) == "6 0"

    for blocked in (folder, project.folder / "home"):
        shutil.rmtree(blocked, ignore_errors=True)
        blocked.write_text("a file, which not even root can write into")
    assert python(project, CALL) == "6 0"


def test_a_key_holds_data_files_late_imports_and_libraries(project):
    def key(setup=""):
        return python(
            project, f"from seisproof.pipeline.keys import digests as d\n{setup}\nprint(d.code_digest('seisproof.m.a'))"
        )

    folder = project.library / "m"
    (folder / "tables").mkdir(parents=True)
    (folder / "a.py").write_text("def f():\n    import xarray\n    import_module('seisproof.m.b')\n    return __file__")
    (folder / "b.py").write_text("import numba")
    keys = [key()]
    for name in ("b.py", "taps.csv", "tables/more.npy"):
        with (folder / name).open("a") as file:
            file.write("\n")
        keys.append(key())
    keys += [
        key(f"real = d.version; d.version = lambda n: real(n) + '1' * (n == '{n}')") for n in ("llvmlite", "pandas")
    ]
    assert len(set(keys)) == 6
    (folder / "other.py").write_text("")
    assert key() == keys[3]

"""Results as NetCDF."""

import shutil
import tempfile
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import netCDF4
import xarray as xr

import seisproof
from seisproof.errors import InputError
from seisproof.io.files import atomic

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "numba", "xarray")


def write_result(path: Path, dataset: xr.Dataset) -> None:
    """Write `dataset` with the format version and the versions of the software."""
    unlabeled = [str(k) for k, v in dataset.variables.items() if not {"units", "long_name"} <= set(v.attrs)]
    if unlabeled:
        raise ValueError(f"{path.name}: no units or long_name on {', '.join(unlabeled)}")
    versions = [f"seisproof {seisproof.__version__}", *(f"{name} {version(name)}" for name in _LIBRARIES)]
    stamped = dataset.drop_encoding().assign_attrs(format_version=FORMAT_VERSION, versions=", ".join(versions))
    with atomic(path) as temporary:
        try:
            _store(stamped, temporary)
        except RuntimeError as error:  # HDF5 hides the cause
            raise OSError(f"cannot write {path} ({error}); the disk may be full") from error


def open_result(path: str | Path) -> xr.Dataset:
    """Load a `data.nc` or `summary.nc` that this or an earlier release wrote."""
    try:
        dataset = _load(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read as NetCDF ({error.strerror}). Run its study again.") from None
    found = dataset.attrs.get("format_version")
    if found is None:
        raise InputError(f"{path}: has no format_version, so it is not a seisproof result.")
    if found > FORMAT_VERSION:
        raise InputError(f"{path}: format_version {found} is from a later release. Upgrade seisproof.")
    return dataset


def _is_misread(path: str | Path) -> bool:
    """The NetCDF library takes a backslash for a slash."""
    return "\\" in str(Path(path).absolute())


def _store(dataset: xr.Dataset, path: Path) -> None:
    if not _is_misread(path):
        dataset.to_netcdf(path, engine="netcdf4")
        return
    with tempfile.TemporaryDirectory() as folder:
        dataset.to_netcdf(Path(folder, "result.nc"), engine="netcdf4")
        shutil.copyfile(Path(folder, "result.nc"), path)


def _load(path: str | Path) -> xr.Dataset:
    """From memory if need be: HDF5 locks the files that it opens, which some network file systems refuse."""
    if not _is_misread(path):
        with suppress(OSError):
            return xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    content = Path(path).expanduser().read_bytes()
    store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("result.nc", memory=content))
    return xr.load_dataset(store, decode_timedelta=False)

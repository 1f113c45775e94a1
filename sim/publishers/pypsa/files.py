"""The tables of a PyPSA network, from a folder of CSV files or from a netCDF file."""

import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.errors import InputError, Problem
from sim.tables.limits import check_cells
from sim.tables.sources import read_bytes

_EXPORT = "Write it with PyPSA's export_to_csv_folder or export_to_netcdf"
_NOT_PYPSA = ("study.toml", "config.yaml", "config.yml")


@dataclass
class Files:
    """`static` tables are by their list's name, such as `generators`, and their first column names
    the rows. `series` are by list and attribute, and their index is as the file has it."""

    static: dict[str, pd.DataFrame] = field(default_factory=dict)
    series: dict[tuple[str, str], pd.DataFrame] = field(default_factory=dict)
    about: dict[str, str] = field(default_factory=dict)


def is_network(source: Path) -> bool:
    if not source.is_dir():
        return source.suffix.lower() in (".nc", ".nc4", ".h5", ".hdf5")
    return (source / "buses.csv").is_file() and not any((source / n).exists() for n in _NOT_PYPSA)


def read_files(source: Path) -> Files:
    if source.suffix.lower() in (".h5", ".hdf5") and not source.is_dir():
        raise InputError(Problem("PyPSA's HDF5 format is not read", _EXPORT, source.name))
    files = _from_folder(source) if source.is_dir() else _from_netcdf(source)
    if not len(files.static.get("buses", ())):
        raise InputError(Problem("holds no buses of a PyPSA network", _EXPORT, source.name))
    return files


def _from_folder(folder: Path) -> Files:
    files = Files()
    for path in sorted(folder.glob("[!.]*.csv")):
        name, _, attribute = path.stem.partition("-")
        if attribute:
            files.series[name, attribute] = _csv(path, index_col=0, dtype={0: str})
        else:
            files.static[name] = _csv(path, dtype=str, keep_default_na=False).fillna("")
    if len(about := files.static.pop("network", pd.DataFrame())):
        files.about = about.iloc[0].to_dict()
    return files


def _csv(path: Path, **options: Any) -> pd.DataFrame:
    data = read_bytes(path, path.name)
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    try:
        return pd.read_csv(io.StringIO(text), **options)
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    except ValueError as error:
        raise InputError(Problem(f"cannot be read: {error}".strip(), _EXPORT, path.name)) from None


def _from_netcdf(path: Path) -> Files:
    try:
        import netCDF4
    except ImportError:
        mend = "Install it with: pip install 'wattfolio[netcdf]'"
        message = "Reading a netCDF file needs the package netCDF4"
        raise InputError(Problem(message, mend, path.name)) from None
    # From memory, since the library would take some names of files for addresses.
    data = read_bytes(path, path.name)
    try:
        with netCDF4.Dataset("network", memory=data) as dataset:
            dataset.set_auto_mask(False)
            check_cells(sum(int(np.prod(v.shape)) for v in dataset.variables.values()), path.name)
            about = {k.removeprefix("network_"): str(v) for k, v in dataset.__dict__.items()}
            return _of_variables(dataset.variables, about)
    except (OSError, RuntimeError, ValueError):
        raise InputError(Problem("cannot be read as a netCDF file", _EXPORT, path.name)) from None


def _of_variables(variables: dict[str, Any], about: dict[str, str]) -> Files:
    """`lines_i` names the lines, `lines_x` is an attribute, and `lines_t_s_max_pu` a series."""
    files = Files(about=about)
    columns: dict[str, dict[str, Any]] = {}
    for name, variable in variables.items():
        axes = variable.dimensions[: -1 if variable.dtype == "S1" else None]
        if len(axes) == 1 and "_t_" not in axes[0]:
            table = axes[0].removesuffix("_i")
            own = columns.setdefault(table, {"name": np.arange(variable.shape[0])})
            own["name" if name == axes[0] else name.removeprefix(f"{table}_")] = _values(variable)
        elif len(axes) == 2 and axes[0] == "snapshots" and axes[1] in variables:
            table, _, attribute = name.partition("_t_")
            names = _values(variables[axes[1]]).astype(str)
            files.series[table, attribute] = pd.DataFrame(variable[:], columns=names)
        elif len(axes) > 1:
            files.static[name] = pd.DataFrame({"name": range(variable.shape[0])})
    for table, own in columns.items():
        frame = pd.DataFrame(own)
        files.static[table] = frame.astype(str).mask(frame.isna(), "")
    return files


def _values(variable: Any) -> Any:
    values = variable[:]
    if values.dtype == "S1":
        return np.array([b"".join(letters).decode() for letters in values])
    unit, since, origin = getattr(variable, "units", "").partition(" since ")
    return pd.Timestamp(origin) + pd.to_timedelta(values, unit) if since else values

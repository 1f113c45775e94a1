"""How uncertain a simulation's series are taken to be, unless the study says otherwise."""

from collections.abc import Mapping
from typing import Any

from sim.study.technologies import family
from sim.tables.spec import Table

WEATHER_MEMORY_H = 15 * 24.0
_FUEL_MEMORY_H = 365 * 24.0
_FAMILIES = {"fuels": "fuel", "inflows": "hydro"}


def natural_memory_h(table: str) -> float:
    return _FUEL_MEMORY_H if table == "fuels" else WEATHER_MEMORY_H


def family_of(tables: Mapping[str, Table], table: str, column: str) -> str:
    """The sort of series that a column is. A profile's is that of the units that name it."""
    if table != "availability":
        return _FAMILIES.get(table, table)
    plants = [t.frame for t in tables.values() if "technology" in t.frame and not t.others]
    users = [
        name
        for frame in plants
        if "availability" in frame
        for name in frame["technology"].array[frame["availability"].to_numpy() == column]
    ]
    return family(" ".join([*users, column]))


def forecast_error(forecast: Any, column: str, sort: str) -> float:
    """What the section `forecast` gives for a column of the family `sort`."""
    return float(forecast.errors.get(column, getattr(forecast, f"{sort}_error", 0.0)))

"""Faults and likely mistakes in the units table."""

from collections.abc import Iterator

import pandas as pd

from sim.errors import Problem
from sim.simulation.schema.numbering import SimulationStudy, owners
from sim.simulation.schema.series import check_named_series
from sim.simulation.schema.tables import CO2
from sim.study.effects import rows_where


def at_cost(units: pd.DataFrame) -> pd.Series:
    """The rows with neither support nor an offer price."""
    return (units["support"] == "none") & units["offer_price"].isna()


def marginal_costs(study: SimulationStudy, units: pd.DataFrame, statistic: str) -> pd.Series:
    """With each fuel at the "mean" or the "max" of its column."""
    fuels = study.inputs.get("fuels")
    prices = {name: fuels.frame[name].agg(statistic) for name in fuels.others} if fuels else {}
    co2 = next((price for name, price in prices.items() if name.casefold() == CO2), 0.0)
    burnt = units["fuel"].map(lambda fuel: prices.get(fuel, 0.0))
    burnt += co2 * units["co2_t_per_mwh_fuel"]
    return units["variable_cost"] + (burnt / units["efficiency"]).fillna(0.0)


def check_units(study: SimulationStudy) -> Iterator[Problem]:
    units, pool = study.inputs["units"], study.settings.pool
    frame, burns = units.frame, units.frame["fuel"] != ""
    yield from check_named_series(study, units)
    yield from _check_offers(study)
    yield from units.where(
        (burns | (frame["co2_t_per_mwh_fuel"] > 0)) & frame["efficiency"].isna(),
        "efficiency",
        "is empty, but {name} burns fuel",
        "Give a fraction, such as 0.45",
    )
    yield from units.where(
        frame["efficiency"] > 1,
        "efficiency",
        "{efficiency:g} is above 1, which makes the fuel of {name} far too cheap",
        "Write a fraction, such as 0.45, or add a % sign",
        warn=True,
    )
    yield from units.where(
        frame["must_run_mw"] > frame["capacity_mw"],
        "must_run_mw",
        "{must_run_mw:g} MW is above the capacity of {capacity_mw:g} MW",
        "Lower it",
    )
    yield from units.where(
        (frame["variable_cost"] > pool.price_cap) & (pool.dispatch == "auction"),
        "variable_cost",
        "is above the price cap, so {name} will not be called",
        "Check it, or raise pool.price_cap",
        warn=True,
    )
    fuels = study.inputs.get("fuels")
    if frame["co2_t_per_mwh_fuel"].any() and fuels and CO2 not in map(str.casefold, fuels.others):
        yield fuels.problem(f"has no column '{CO2}', so emissions are free", "Add it", warn=True)


def _check_offers(study: SimulationStudy) -> Iterator[Problem]:
    units, pool = study.inputs["units"], study.settings.pool
    frame = units.frame
    yield from units.where(
        (frame["support"] != "none") & frame["support_price"].isna(),
        "support_price",
        "is empty, but {name} has support",
        "Give the premium, the floor or the strike price",
    )
    if pool.dispatch == "central":
        return
    yield from units.where(
        pd.to_numeric(frame["offer_price"], errors="coerce") > pool.price_cap,
        "offer_price",
        "is above the price cap, so {name} will not be called",
        "Check it, or raise pool.price_cap",
        warn=True,
    )
    yield from units.where(
        owners(frame).isin(rows_where(study, "agents", "strategy == 'price_maker'"))
        & (frame["offer_price"].notna() | (frame["offer_adder"] != 0)),
        "owner",
        "is a price maker, which plans on the true cost of {name} and sets its own offer",
        "Clear offer_price and offer_adder, or change the strategy",
        warn=True,
    )


def check_commitment(study: SimulationStudy) -> Iterator[Problem]:
    units = study.inputs["units"]
    frame = units.frame
    too_high = frame["min_mw"] > frame["capacity_mw"]
    yield from units.where(
        too_high, "min_mw", "{min_mw:g} MW is above the capacity of {capacity_mw:g} MW", "Lower it"
    )
    derated = frame["capacity_mw"] * pd.to_numeric(frame["availability"], errors="coerce")
    yield from units.where(
        ~too_high & (derated > 0) & (frame["min_mw"] > derated + 1e-6),
        "min_mw",
        "{min_mw:g} MW is more than is available, so {name} will never run",
        "Lower it, or raise the availability",
        warn=True,
    )
    yield from units.where(
        (frame["min_mw"] == 0) & (frame[["start_cost", "min_up_h", "min_down_h"]] > 0).any(axis=1),
        "min_mw",
        "is 0, so {name} can stay on at next to no output and need never start again",
        "Give its least stable output",
        warn=True,
    )
    yield from units.where(
        frame["min_acceptance"].notna() & (frame[["min_mw", "ramp_mw_per_h"]] > 0).any(axis=1),
        "min_acceptance",
        "takes one share of the whole day of {name}, which is left out on any day on which that "
        "would break its minimum or its ramp",
        "Keep either the block or those limits",
        warn=True,
    )
    for column in ("min_mw", "ramp_mw_per_h"):
        yield from units.where(
            (frame[column] > 0) & (frame[column] < 1) & (frame["capacity_mw"] >= 20),
            column,
            f"{{{column}:g}} looks like a share of the capacity of {{name}}",
            "Give it in MW",
            warn=True,
        )

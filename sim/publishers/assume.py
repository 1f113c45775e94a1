"""An ASSUME scenario as a simulation study, with a note of all that does not carry over."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from sim.errors import STUDY_FILE, InputError, Problem, raise_errors
from sim.publishers.assume_folder import Folder, listed
from sim.publishers.published import counted
from sim.tables.writer import table_bytes

ONLY_ZONE = "system"
_STEPS = {0.25: "15min", 0.5: "30min", 1.0: "1h", 24.0: "1d"}
_STARTS = ("warm_start_cost", "hot_start_cost", "cold_start_cost")
_COSTS = ("additional_cost", "variable_cost", "fixed_cost")  # as it was named in turn
_PLANT = (
    *("max_power", "min_power", "efficiency", "emission_factor", "ramp_up", "ramp_down"),
    *("min_operating_time", "min_down_time", *_STARTS, *_COSTS),
)
_STORE = (
    *("max_power_charge", "max_power_discharge", "efficiency_charge", "efficiency_discharge"),
    *("capacity", "initial_soc", "min_soc", "max_soc", "min_volume", "max_volume"),
    *("additional_cost_charge", "additional_cost_discharge"),
)
_LABELS = ("name", "technology", "unit_operator", "node")
_LIMITS = {"price_floor": "minimum_bid_price", "price_cap": "maximum_bid_price"}


@dataclass(frozen=True)
class Market:
    """The energy market that becomes the pool. `zones` maps nodes to zones, if it has a grid."""

    name: str
    keys: Mapping[str, Any]
    zones: Mapping[str, str]
    links: pd.DataFrame


def study_of(config: Path, case: str | None) -> tuple[dict[str, bytes], list[Problem]]:
    """The files of the study, and the notes."""
    folder = Folder.open(config, case)
    start, end, hours = _horizon(folder)
    market = _market(folder)
    fuels = folder.series("fuel_prices_df", start)
    availability = folder.series("availability_df", start)
    units = _units(folder, market, fuels, availability, hours)
    burnt = {*units["fuel"], "co2"}
    tables = {
        "units": units,
        "storage": _storage(folder, market),
        "demand": _demand(folder, market, start).reset_index(),
        "availability": _used(folder, "availability_df", availability, set(units["availability"])),
        "fuels": _used(folder, "fuel_prices_df", fuels, burnt),
        "links": market.links,
    }
    _leave_keys(folder)
    folder.leave_files()
    keys = {
        "format": 1,
        "kind": "simulation",
        "title": folder.case,
        "description": f"Converted from the case {folder.case} of an ASSUME scenario.",
        "currency": str(market.keys.get("price_unit", "EUR")).partition("/")[0].replace("€", "EUR"),
        "time": {"start": start.to_pydatetime(), "end": end.to_pydatetime(), "step": _STEPS[hours]},
        "pool": _price_limits(folder, market),
    }
    record = "".join(
        f"# {' '.join(re.sub(r'[^ -~¡-ÿ]', ' ', str(n)).split())}\n" for n in folder.notes
    )
    files = {f"{n}.csv": table_bytes(t, ".csv") for n, t in tables.items() if not t.empty}
    return {STUDY_FILE: f"{tomli_w.dumps(keys)}\n{record}".encode(), **files}, folder.notes


def _horizon(folder: Folder) -> tuple[pd.Timestamp, pd.Timestamp, float]:
    dates = []
    for key in ("start_date", "end_date"):
        date = pd.to_datetime(str(folder.keys.get(key)), errors="coerce")
        if pd.isna(date):
            folder.fail(key, "is missing or is not a date", "Write it as 2019-01-01 00:00")
        dates.append(date)
    step = re.fullmatch(r"(\d*) *(min|t|h|d)", str(folder.keys.get("time_step")).lower())
    hours = int(step[1] or 1) * {"h": 60, "d": 1440}.get(step[2], 1) / 60 if step else 0.0
    if hours not in _STEPS:
        folder.fail("time_step", "is not a step of a study", f"Use {listed(_STEPS.values())}")
    folder.note("ASSUME's times have no zone, so the study keeps them as UTC")
    if hours != 1:
        folder.note("Ramps are taken as MW per time step, and least times on and off as hours")
    return dates[0], dates[1], hours


def _market(folder: Folder) -> Market:
    given = folder.keys.get("markets_config")
    found = given.items() if isinstance(given, dict) else ()
    markets = {str(name): keys for name, keys in found if isinstance(keys, dict)}
    energy = [
        name
        for name, keys in markets.items()
        if keys.get("product_type", "energy") == "energy"
        and keys.get("market_mechanism") != "redispatch"
    ]
    if not energy:
        folder.fail("markets_config", "has no energy market", "Choose another case with --case")
    name = "EOM" if "EOM" in energy else energy[0]
    keys = markets[name]
    if others := [other for other in markets if other != name]:
        folder.note(f"Not carried over: the markets {listed(others)}")
    carried = {"product_type", "price_unit", "operator", "volume_unit", *_LIMITS.values()}
    carried |= {"market_mechanism"} if keys.get("market_mechanism") == "pay_as_clear" else set()
    folder.note(
        f"The market {name} becomes the pool, a daily auction at one price a zone and period"
        + "".join(f". Not carried over: {rest}" for rest in [_rest(keys, carried)] if rest)
    )
    return Market(name, keys, *_grid(folder, keys))


def _rest(keys: Mapping[str, Any], carried: set[str]) -> str:
    return ", ".join(str(k) for k, value in keys.items() if k not in carried and value is not None)


def _price_limits(folder: Folder, market: Market) -> dict[str, float]:
    limits = {}
    for ours, theirs in _LIMITS.items():
        if (value := market.keys.get(theirs)) is None:
            folder.note(f"{market.name} has no {theirs}, so pool.{ours} has its default")
            continue
        try:
            limits[ours] = float(value)
        except (TypeError, ValueError):
            folder.fail(f"markets_config.{market.name}.{theirs}", "is not a number", "Write one")
    return limits


def _grid(folder: Folder, market: Mapping[str, Any]) -> tuple[dict[str, str], pd.DataFrame]:
    """Nodes matter only to a market that is given the grid."""
    options = market.get("param_dict")
    if not isinstance(options, dict) or not options.get("grid_path"):
        return {}, pd.DataFrame()
    buses = folder.units("buses", (), required=True)
    lines = folder.units("lines", ("s_nom", "s_max_pu", "x"), required=True)
    by = str(options.get("zones_identifier") or "name")
    _need(folder, "buses", buses, by)
    _need(folder, "lines", lines, "bus0", "bus1", "s_nom")
    zones = dict(zip(buses["name"], buses[by], strict=True))
    links = pd.DataFrame(
        {
            "from": _zones(folder, "lines", lines, zones, "bus0"),
            "to": _zones(folder, "lines", lines, zones, "bus1"),
            "capacity_mw": lines["s_nom"] * lines["s_max_pu"].fillna(1),
        }
    )
    between = links["from"] != links["to"]
    if "nodal" in str(market.get("market_mechanism")) and by == "name" and (lines["x"] > 0).all():
        folder.note("Lines carry power by DC power flow, with x as reactance", folder.file("lines"))
        return zones, links.assign(reactance=lines["x"])[between]
    folder.note("A line between zones becomes a link each way, of its s_nom", folder.file("lines"))
    both = pd.concat([links[between], links[between].rename(columns={"from": "to", "to": "from"})])
    return zones, both.groupby(["from", "to"], as_index=False).sum()


def _need(folder: Folder, table: str, frame: pd.DataFrame, *columns: str) -> None:
    raise_errors(
        Problem(f"The column '{name}' is missing or empty", "Fill it in", folder.file(table))
        for name in columns
        if name not in frame or frame[name].isna().any()
    )


def _text(frame: pd.DataFrame, column: str) -> pd.Series:
    return frame[column] if column in frame else pd.Series("", frame.index, "str")


def _zones(
    folder: Folder, table: str, frame: pd.DataFrame, zones: Mapping[str, str], column: str = "node"
) -> pd.Series:
    if not zones:
        if _text(frame, column).nunique() > 1:
            folder.note("The market has no grid, so all nodes are one zone", folder.file(table))
        return pd.Series(ONLY_ZONE, frame.index, "str")
    nodes = _text(frame, column)
    raise_errors(
        Problem(f"'{node}' is not a bus", "Name one of buses.csv", folder.file(table), row, column)
        for row, node in nodes[~nodes.isin(list(zones))].head(5).items()
    )
    return nodes.map(zones)


def _bidders(folder: Folder, market: Market, table: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The units that bid in the market."""
    if frame.empty:
        return frame
    column = next((c for c in (f"bidding_{market.name}", "bidding_energy") if c in frame), None)
    if column is None:
        message = f"The column 'bidding_{market.name}' is missing"
        raise InputError(Problem(message, "Add it, or choose another case", folder.file(table)))
    bids = ~frame[column].isin(["", "-"])
    if not bids.all():
        names = listed(frame["name"][~bids])
        folder.note(f"Left out, as they do not bid in {market.name}: {names}", folder.file(table))
    if bids.any():
        rule = "Demand bids at the cap" if table == "demand_units" else "Owners are price takers"
        strategies = listed(frame[column][bids].unique())
        folder.note(f"Not carried over: the strategies {strategies}. {rule}", folder.file(table))
    return frame[bids]


def _units(
    folder: Folder, market: Market, fuels: pd.DataFrame, availability: pd.DataFrame, hours: float
) -> pd.DataFrame:
    table, file = "powerplant_units", folder.file("powerplant_units")
    plants = _bidders(folder, market, table, folder.units(table, _PLANT, required=True))
    _need(folder, table, plants, "max_power")
    fuel = _text(plants, "fuel_type")
    priced = fuel.isin(fuels.columns)
    if free := sorted(set(fuel[~priced]) - {""}):
        folder.note(f"These fuels have no price, and so cost nothing: {listed(free)}", file)
    ramps = plants[["ramp_up", "ramp_down"]].where(lambda ramp: ramp > 0)  # 0 is no limit
    if uneven := int((ramps.fillna(0).nunique(axis=1) > 1).sum()):
        folder.note(
            f"Ramps up and down differ in {counted(uneven, 'row')}: the slower is kept", file
        )
    if (plants[list(_STARTS)] > 0).any(axis=None):
        message = "A start costs warm_start_cost × max_power (or else the hot or cold cost)"
        differing = counted(int((plants[list(_STARTS)].nunique(axis=1) > 1).sum()), "row")
        folder.note(
            f"{message}. Not carried over: the other two, which differ in {differing}", file
        )
    cost = next((name for name in _COSTS if plants[name].notna().any()), _COSTS[0])
    carried = {*_LABELS, "fuel_type", *_PLANT} - set(_COSTS) | {cost}
    folder.leave_columns(table, plants, carried)
    burns = priced | (plants["emission_factor"] > 0)
    per_mw = plants[list(_STARTS)].bfill(axis=1).iloc[:, 0]
    return pd.DataFrame(
        {
            "name": plants["name"],
            "owner": _text(plants, "unit_operator"),
            "zone": _zones(folder, table, plants, market.zones),
            "technology": _text(plants, "technology"),
            "capacity_mw": plants["max_power"],
            "variable_cost": plants[cost],
            "fuel": fuel.where(priced, ""),
            "efficiency": plants["efficiency"].fillna(1).where(burns),
            "co2_t_per_mwh_fuel": plants["emission_factor"].where(burns),
            "availability": plants["name"].where(plants["name"].isin(availability.columns), ""),
            "min_mw": plants["min_power"],
            "ramp_mw_per_h": ramps.min(axis=1) / hours,
            "start_cost": np.round(per_mw * plants["max_power"], 6),
            "min_up_h": plants["min_operating_time"],
            "min_down_h": plants["min_down_time"],
        }
    ).dropna(axis=1, how="all")


def _storage(folder: Folder, market: Market) -> pd.DataFrame:
    table, file = "storage_units", folder.file("storage_units")
    stores = _bidders(folder, market, table, folder.units(table, _STORE))
    if stores.empty:
        return pd.DataFrame()
    _need(folder, table, stores, "max_power_charge", "max_power_discharge")
    # With a capacity, the limits of charge are shares of it. In older scenarios they are MWh.
    scale = stores["capacity"].fillna(1)
    low = scale * stores["min_soc"].fillna(stores["min_volume"]).fillna(0)
    high = (scale * stores["max_soc"].fillna(stores["max_volume"])).fillna(stores["capacity"])
    if (low > 0).any():
        folder.note("energy_mwh is what lies between the least and the greatest charge", file)
    into, out = (stores[f"efficiency_{way}"].fillna(1) for way in ("charge", "discharge"))
    charging = stores["additional_cost_charge"].fillna(0)
    if charging.any():
        folder.note(
            "variable_cost is per MWh discharged, so it includes additional_cost_charge over "
            "the round-trip efficiency",
            file,
        )
    folder.leave_columns(table, stores, (*_LABELS, *_STORE))
    initial = (stores["initial_soc"] * stores["capacity"].fillna(high) - low).clip(lower=0)
    if initial.isna().any():
        folder.note("A store with no initial_soc starts empty", file)
    cost = stores["additional_cost_discharge"].fillna(0) + charging / (into * out)
    return pd.DataFrame(
        {
            "name": stores["name"],
            "owner": _text(stores, "unit_operator"),
            "zone": _zones(folder, table, stores, market.zones),
            "charge_mw": stores["max_power_charge"].abs(),
            "discharge_mw": stores["max_power_discharge"],
            "energy_mwh": np.round(high - low, 6),
            "charge_efficiency": into,
            "discharge_efficiency": out,
            "variable_cost": np.round(cost, 6),
            "initial_mwh": np.round(initial, 6),
        }
    ).dropna(axis=1, how="all")


def _demand(folder: Folder, market: Market, start: pd.Timestamp) -> pd.DataFrame:
    table, file = "demand_units", folder.file("demand_units")
    loads = _bidders(folder, market, table, folder.units(table, (), required=True))
    series = folder.series("demand_df", start, required=True)
    known = loads["name"].isin(series.columns)
    if not known.any():
        message = f"No demand that bids in {market.name} has a column here"
        raise InputError(Problem(message, "Name one after it", folder.file("demand_df")))
    if not known.all():
        folder.note(f"Left out, as they have no series: {listed(loads['name'][~known])}", file)
    loads = loads[known]
    folder.leave_columns(table, loads, ("name", "technology", "node"))
    _used(folder, "demand_df", series, set(loads["name"]))
    if (series[list(loads["name"])] < 0).any(axis=None):
        folder.note("Negative values are taken as demand of that size", folder.file("demand_df"))
    zones = loads["name"].groupby(_zones(folder, table, loads, market.zones), sort=False)
    return pd.DataFrame(
        {zone: series[list(names)].abs().sum(axis=1, skipna=False) for zone, names in zones}
    )


def _used(folder: Folder, table: str, series: pd.DataFrame, names: set[str]) -> pd.DataFrame:
    if unused := [name for name in series if name not in names]:
        folder.note(
            f"Left out, as no unit of the study uses them: {listed(unused)}", folder.file(table)
        )
    used = series.drop(columns=unused)
    return pd.DataFrame() if used.empty else used.reset_index()


def _leave_keys(folder: Folder) -> None:
    carried = {"start_date", "end_date", "time_step", "markets_config"}
    carried |= {key for key in folder.keys if folder.file(key) in folder.opened}
    if rest := _rest(folder.keys, carried):
        folder.note(f"Not carried over: {rest}")

"""Random fleets of slow units, and their least cost by a MILP over the whole horizon."""

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tests.helpers.markets import market, values

CAP, FLOOR = 3000.0, -500.0


def random_fleet(seed, days=3, count=None, keys=None):
    """One or two zones with steep days and sun. Some fleets cannot follow them."""
    rng = np.random.default_rng(seed)
    count, zones = count or rng.integers(2, 9), ["A", "B"][: 1 + (seed % 3 == 2)]
    size = rng.uniform(80, 600, count).round()
    units = pd.DataFrame(
        {
            "name": [f"unit {i}" for i in range(count)],
            "zone": np.resize(zones, count),
            "capacity_mw": size,
            "variable_cost": rng.uniform(10, 90, count).round(1),
            "min_mw": (size * rng.uniform(0.15, 0.6, count)).round(),
            "ramp_mw_per_h": (size * rng.choice([0.08, 0.15, 0.3, 0.6, 1], count)).round(),
            "start_cost": (size * rng.choice([0, 10, 40, 120], count)).round(),
            "min_up_h": rng.choice([0, 2, 4, 8, 12], count),
            "min_down_h": rng.choice([0, 2, 4, 8], count),
            "availability": "1",
        }
    )
    hour, demand, others = np.arange(24 * days) % 24, {}, []
    for zone in zones:
        peak = size[units["zone"] == zone].sum() * rng.uniform(0.7, 1.05)
        day = np.clip(np.minimum(hour - 5, 23 - hour) / rng.integers(1, 6), 0, 1)
        night, level = rng.uniform(0.15, 0.6), np.repeat(rng.uniform(0.75, 1, days), 24)
        demand[zone] = (peak * level * (night + (1 - night) * day)).round()
        peaker, sun = (peak * rng.choice(shares) for shares in ([0.1, 0.4, 1], [0.01, 0.3, 0.8]))
        others += [(f"peaker {zone}", zone, peaker, 130, "1"), (f"sun {zone}", zone, sun, 0, "sun")]
    columns = ["name", "zone", "capacity_mw", "variable_cost", "availability"]
    tables = {
        "units": pd.concat([units, pd.DataFrame(others, columns=columns)], ignore_index=True),
        "demand": demand,
        "availability": {"sun": np.maximum(np.sin((hour - 6) * np.pi / 12), 0).round(3)},
    }
    if len(zones) > 1:
        limits = (size.sum() * rng.uniform(0.02, 0.2, 2)).round()
        tables["links"] = pd.DataFrame({"from": zones, "to": zones[::-1], "capacity_mw": limits})
    keys = {"pool.price_cap": CAP, "pool.price_floor": FLOOR, **(keys or {})}
    return market(keys, end=f"2025-01-{1 + days:02}", **tables), tables


def total_cost(results):
    summary = results.summary
    return (
        summary["production_cost"]
        + CAP * summary["unserved_mwh"]
        - FLOOR * summary.get("dumped_mwh", 0.0)
    )


def least_cost(tables, weight=1.0, gap=2e-3, seconds=120):
    """(cost, MWh shed, MWh dumped). The search counts the last two at `weight` times their price.

    Hourly, with one binary for each unit and hour, and ramps written with a big M.
    """
    units, demand = tables["units"].fillna({"ramp_mw_per_h": 1e4}).fillna(0), tables["demand"]
    hours, costs, tops, whole, rows = range(len(demand["A"])), [], [], [], []

    def variable(cost, top, binary=False):
        costs.append(cost), tops.append(top), whole.append(binary)
        return len(costs) - 1

    supply = {(zone, t): [] for zone in demand for t in hours}
    for unit in units.itertuples():
        share = tables["availability"].get(unit.availability, np.ones(len(hours)))
        mw = [variable(unit.variable_cost, unit.capacity_mw * share[t]) for t in hours]
        for t in hours:
            supply[unit.zone, t].append((mw[t], 1))
        if not unit.min_mw:
            continue
        on = [variable(0, 1, True) for _ in hours]
        size, ramp = unit.capacity_mw, min(unit.ramp_mw_per_h, unit.capacity_mw)
        extra = max(unit.min_mw, ramp) - ramp
        for t in hours:
            rows.append(([(mw[t], 1), (on[t], -size)], -np.inf, 0))
            rows.append(([(mw[t], -1), (on[t], unit.min_mw)], -np.inf, 0))
            if not t:
                continue
            starts, stops = [(on[t], 1), (on[t - 1], -1)], [(on[t], -1), (on[t - 1], 1)]
            rows.append(([*starts, (variable(unit.start_cost, 1), -1)], -np.inf, 0))
            for a, b in ((t, t - 1), (t - 1, t)):
                rows.append(
                    ([(mw[a], 1), (mw[b], -1), (on[b], extra), (on[a], -ramp - extra)], -np.inf, 0)
                )
            for later in hours[t + 1 : t + int(unit.min_up_h)]:
                rows.append(([*starts, (on[later], -1)], -np.inf, 0))
            for later in hours[t + 1 : t + int(unit.min_down_h)]:
                rows.append(([*stops, (on[later], 1)], -np.inf, 1))
    links = tables["links"].to_numpy() if "links" in tables else []
    for source, target, limit in links:
        for t in hours:
            flow = variable(0, limit)
            supply[source, t].append((flow, -1)), supply[target, t].append((flow, 1))
    shed, dumped = [], []
    for (zone, t), terms in supply.items():
        shed.append(variable(CAP, demand[zone][t])), dumped.append(variable(-FLOOR, np.inf))
        rows.append(([*terms, (shed[-1], 1), (dumped[-1], -1)], demand[zone][t], demand[zone][t]))
    entries = [(r, column, value) for r, (terms, *_) in enumerate(rows) for column, value in terms]
    row, column, value = zip(*entries, strict=True)
    matrix = coo_array((value, (row, column)), shape=(len(rows), len(costs)))
    weighed = np.array(costs)
    weighed[shed + dumped] *= weight
    x = milp(
        weighed,
        constraints=LinearConstraint(matrix, [r[1] for r in rows], [r[2] for r in rows]),
        integrality=whole,
        bounds=Bounds(0, tops),
        options={"mip_rel_gap": gap, "time_limit": seconds},
    ).x
    return x @ costs, x[shed].sum(), x[dumped].sum()


def balanced_mwh(results):
    """What balancing had to move."""
    return results["balancing"][["up_mw", "down_mw"]].to_numpy().sum()


def underpaid(results, tables):
    """The most by which a flexible unit's cost was above the price, in a period in which it ran."""
    flexible = tables["units"][tables["units"]["min_mw"].isna()]
    price = values(results["prices"][["time", *flexible["zone"]]])
    runs = results["dispatch"][flexible["name"]].to_numpy() > 1e-4
    return np.where(runs, flexible["variable_cost"].to_numpy() - price, 0.0).max()

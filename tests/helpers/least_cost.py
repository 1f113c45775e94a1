"""Random markets with rivers and stores, and their least cost by a separate linear programme."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from tests.helpers.markets import market

CAP, HM3 = 3000.0, 0.0036
CERTAIN = {f"forecast.{name}_error": 0 for name in ("demand", "wind", "solar", "hydro", "fuel")}
TRADERS = "name,role,hedge_share\nT0,generator,0.5\nFund,speculator,"


def random_market(seed, step="1h", end="2025-02-15", keys=CERTAIN, **more):
    """One to three zones and rivers, hydro at 5% to 85% of demand, and stores of 2 to 100 hours."""
    rng, zones = np.random.default_rng(seed), ["A", "B", "C"][: 1 + seed % 3]
    time = pd.date_range("2025-01-01", end, freq={"1h": "h", "1d": "D"}[step], inclusive="left")
    hour, day = time.hour.to_numpy(), (time - time[0]).days.to_numpy()

    def spells(days, size):
        knots = rng.normal(0, size, day[-1] // days + 2)
        return np.exp(np.interp(day + hour / 24, days * np.arange(len(knots)), knots))

    shape = 1 + rng.uniform(0.1, 0.3) * np.sin((hour - 10) * np.pi / 12) * (step == "1h")
    demand = {
        z: (
            rng.uniform(300, 1200)
            * shape
            * spells(3, 0.05)
            * np.where(time.day_of_week < 5, 1, 0.88)
        )
        for z in zones
    }
    total, share = sum(mw.mean() for mw in demand.values()), rng.uniform(0.05, 0.85)
    plants, inflows = _rivers(rng, zones, share * total, spells)
    units = []
    for zone, mw in demand.items():
        count = rng.integers(4, 12)
        sizes = rng.dirichlet(np.full(count, 3)) * mw.max() * rng.uniform(1.1 - share / 2, 1.3)
        costs = np.sort(rng.uniform(10, 180, count)).round(2)
        units += [(zone, "gas", size, cost, "1") for size, cost in zip(sizes, costs, strict=True)]
        units.append((zone, "wind", mw.mean() * rng.uniform(0, 0.7) * (1 - share), 0, "wind"))
    units = pd.DataFrame(
        units, columns=["zone", "technology", "capacity_mw", "variable_cost", "availability"]
    )
    power = rng.uniform(0.02, 0.12, count := rng.integers(1, 4)) * total
    energy = power * np.exp(rng.uniform(np.log(2), np.log(100), count))
    storage = pd.DataFrame(
        {
            "name": [f"S{i}" for i in range(count)],
            "zone": rng.choice(zones, count),
            "charge_mw": power * rng.uniform(0.7, 1.1, count),
            "discharge_mw": power,
            "energy_mwh": energy,
            "initial_mwh": energy * rng.random(count),
            "charge_efficiency": rng.uniform(0.8, 1, count),
            "discharge_efficiency": rng.uniform(0.8, 1, count),
        }
    )
    pairs = [(a, b) for a in zones for b in zones if a != b]
    links = pd.DataFrame(pairs, columns=["from", "to"]).assign(
        capacity_mw=rng.uniform(50, 500, len(pairs))
    )
    tables = {
        "units": units.assign(name=[f"T{i}" for i in range(len(units))]),
        "demand": demand,
        "availability": {"wind": np.minimum(0.35 * spells(2, 0.6), 1)},
        "plants": plants,
        "inflows": inflows,
        "storage": storage,
        "agents": TRADERS,
        **({"links": links} if pairs else {}),
    }
    return market({"futures": {}, **keys}, step=step, end=end, **tables | more)


def _rivers(rng, zones, mean_mw, spells):
    """Each is a reservoir with up to two plants below it. A m³/s gives `head_m` / 125 MW."""
    rows, inflows = [], {}
    for river, part in enumerate(rng.dirichlet(np.full(rng.integers(1, 4), 3))):
        heads = rng.uniform(40, 200, rng.integers(1, 4))
        flow, zone = mean_mw * part / (heads.sum() / 125), rng.choice(zones)
        for i, head in enumerate(heads):
            hours = rng.choice([0, 6, 40, 800]) if i else rng.uniform(200, 3000)
            rows.append(
                {
                    "name": (name := f"R{river}-{i}"),
                    "owner": f"H{river}",
                    "zone": zone,
                    "downstream": f"R{river}-{i + 1}" if i + 1 < len(heads) else "",
                    "delay_h": rng.choice([0, 0, 1, 4]) * (i + 1 < len(heads)),
                    "capacity_mw": flow * head / 125 * rng.uniform(1.3, 2.5),
                    "head_m": head,
                    "volume_max_hm3": (volume := flow * hours * HM3),
                    "volume_start_hm3": volume * rng.uniform(0.2, 0.8),
                    "outflow_min_m3s": flow * rng.choice([0, 0.1]) * (i == 0),
                    "variable_cost": rng.choice([0, 2]),
                }
            )
            inflows[name] = flow * spells(10, 0.35) * (0.05 if i else 0.95)
    return pd.DataFrame(rows).assign(productivity=0.008), inflows


def cost_of(results):
    return results.summary["production_cost"] + CAP * results.summary["unserved_mwh"]


def end_levels(study, results=None):
    """By name, in MWh or hm³: what a run left in each stock or, with none, what the study asks."""
    stores, plants = study.tables.get("storage"), study.tables.get("plants")
    levels = {}
    for s in () if stores is None else stores.itertuples():
        asked = s.initial_mwh * pd.notna(s.inflow_mw) if np.isnan(s.end_mwh) else s.end_mwh
        levels[s.name] = asked if results is None else results.storage_levels[s.name].iloc[-1]
    for p in () if plants is None else plants.itertuples():
        asked = p.volume_start_hm3 if np.isnan(p.volume_end_hm3) else p.volume_end_hm3
        levels[p.name] = asked if results is None else results.hydro_volumes[p.name].iloc[-1]
    return levels


def least_cost(study, results=None):
    """With every reservoir and store left at least as full as its `end_levels`."""
    ends = end_levels(study, results)
    tables, hours = study.tables, study.settings.time.timeline.hours[0]
    count = len(tables["demand"])
    same, earlier = sparse.eye_array(count), sparse.eye_array(count, k=-1)
    columns, rhs = (
        [],
        {zone: tables["demand"][zone].to_numpy() for zone in tables["demand"].columns[1:]},
    )

    def add(cost, high, terms, low=0.0):
        columns.append((*(np.broadcast_to(v, count) for v in (cost * hours, low, high)), terms))

    def stock(name, high, start, end, inflow, low=0.0):
        rhs[name] = inflow * hours + start * (np.arange(count) == 0)
        add(
            0,
            high,
            {name: same - earlier},
            np.maximum(min(end, high) * (np.arange(count) == count - 1) * (1 - 1e-9), low),
        )

    for zone in list(rhs):
        add(CAP, np.inf, {zone: same})
    for unit in tables["units"].itertuples():
        share = tables["availability"]["wind"].to_numpy() if unit.technology == "wind" else 1
        add(unit.variable_cost, unit.capacity_mw * share, {unit.zone: same})
    for source, target, mw in (
        tables["links"][["from", "to", "capacity_mw"]].to_numpy() if "links" in tables else ()
    ):
        add(0, mw, {source: -same, target: same})
    for s in tables["storage"].itertuples() if "storage" in tables else ():
        named, left = isinstance(s.inflow_mw, str), ends[s.name]
        inflow = tables["inflows"][s.inflow_mw].to_numpy() if named else np.nan_to_num(s.inflow_mw)
        stock(s.name, s.energy_mwh, s.initial_mwh, left, inflow, s.min_mwh)
        add(0, np.inf if np.any(inflow) else 0, {s.name: same * hours})
        add(
            s.variable_cost,
            s.discharge_mw,
            {s.zone: same, s.name: same * hours / s.discharge_efficiency},
        )
        add(0, s.charge_mw, {s.zone: -same, s.name: -same * hours * s.charge_efficiency})
    for p in tables["plants"].itertuples() if "plants" in tables else ():
        volumes = np.array([p.volume_max_hm3, p.volume_start_hm3, ends[p.name]])
        stock(p.name, *volumes / HM3, tables["inflows"][p.name].to_numpy())
        whole, part = divmod(p.delay_h / hours, 1)
        late = (1 - part) * sparse.eye_array(count, k=-int(whole)) + part * sparse.eye_array(
            count, k=-int(whole) - 1
        )
        rhs[least := f"least {p.name}"] = np.full(count, p.outflow_min_m3s)
        outflow = {p.name: same * hours, least: same} | (
            {p.downstream: -late * hours} if p.downstream else {}
        )
        mw = p.productivity * p.head_m
        add(p.variable_cost * mw, p.capacity_mw / mw, outflow | {p.zone: same * mw})
        add(0, np.inf, outflow)
        add(0, np.inf, {least: -same})
    cost, low, high = (np.concatenate(part) for part in list(zip(*columns, strict=True))[:3])
    matrix = sparse.block_array([[terms.get(row) for *_, terms in columns] for row in rhs])
    answer = linprog(
        cost, A_eq=matrix, b_eq=np.concatenate(list(rhs.values())), bounds=np.c_[low, high]
    )
    assert answer.success, answer.message
    return answer.fun

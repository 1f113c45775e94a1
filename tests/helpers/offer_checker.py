"""Replays an offer study's schedule against every rule, from the study's own files.

It imports nothing of Wattfolio's. `replay` returns the rules that are broken, by name.
"""

import itertools
import tomllib

import numpy as np
import pandas as pd

TOLERANCE = 1e-5
DEFAULTS = {
    "downstream": "",
    "delay_h": 0,
    "ramp_mw_per_h": np.inf,
    "regulation_max_mw": 0,
    "start_cost": 0,
    "stop_cost": 0,
    "variable_cost": 0,
    "volume_min_hm3": 0,
    "volume_end_hm3": np.nan,
    "inflow_m3s": 0,
    "power_start_mw": 0,
    "outflow_min_m3s": 0,
    "outflow_max_m3s": np.inf,
    "outflow_start_m3s": np.nan,
    "outflow_ramp_m3s_per_h": np.inf,
}


class Case:
    """A study whose tables have one row for each of its periods, which are equally long."""

    def __init__(self, folder):
        def read(name):
            path = folder / f"{name}.csv"
            return pd.read_csv(path, dtype={"scenario": str}) if path.exists() else None

        keys = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
        self.risk = {"confidence": 0.95, "aversion": 0.0, **keys.get("risk", {})}
        self.h = {"15min": 0.25, "30min": 0.5, "1h": 1.0}[keys["time"].get("step", "1h")]
        self.plants = {}
        for row in read("plants").to_dict("records"):
            self.plants[row["name"]] = DEFAULTS | {k: v for k, v in row.items() if pd.notna(v)}
        self.curves = {name: [] for name in self.plants}
        for (name, low, high), points in (
            read("curves")
            .sort_values("flow_m3s")
            .groupby(["plant", "volume_from_hm3", "volume_to_hm3"])
        ):
            self.curves[name].append((low, high, list(points.flow_m3s), list(points.power_mw)))
        self.prices = dict(iter(read("prices").groupby("scenario")))
        self.times = list(pd.to_datetime(next(iter(self.prices.values())).time, utc=True))
        self.probability = dict.fromkeys(self.prices, 1 / len(self.prices))
        if (given := read("probabilities")) is not None:
            self.probability = dict(zip(given.scenario, given.probability, strict=True))
        self.inflow = {n: [p["inflow_m3s"]] * len(self.times) for n, p in self.plants.items()}
        if (given := read("inflows")) is not None:
            self.inflow |= given.drop(columns="time").to_dict("list")
        self.contracted = {name: np.zeros(len(self.times)) for name in self.plants}
        self.contract_revenue = 0.0
        for row in [] if (given := read("contracts")) is None else given.itertuples():
            start, end = pd.to_datetime([row.start, row.end], utc=True)
            sold = np.array([row.volume_mw * (start <= time < end) for time in self.times])
            self.contracted[row.plant] += sold
            self.contract_revenue += row.price * self.h * sold.sum()

    def price(self, scenario, market):
        table = self.prices[scenario]
        return table[market].to_numpy(float) if market in table else np.zeros(len(table))

    def has(self, market):
        return market in next(iter(self.prices.values()))

    def same(self, first, second, *markets):
        return all((self.price(first, m) == self.price(second, m)).all() for m in markets)

    def shares(self, name):
        """(upstream plant, periods late, share of its outflow) for all that flows into a plant."""
        for above, plant in self.plants.items():
            if plant["downstream"] == name:
                late, part = divmod(plant["delay_h"] / self.h, 1)
                yield from ((above, int(late), 1 - part), (above, int(late) + 1, part))

    def target(self, name):
        plant = self.plants[name]
        return plant["volume_start_hm3" if np.isnan(plant["volume_end_hm3"]) else "volume_end_hm3"]


def replay(folder, schedule, summary, offer_curves):
    case = Case(folder)
    schedule = schedule.assign(
        scenario=schedule.scenario.astype(str), time=pd.to_datetime(schedule.time, utc=True)
    ).sort_values("time")
    runs = dict(iter(schedule.groupby(["scenario", "plant"])))
    expected = set(itertools.product(case.prices, case.plants))
    whole = set(runs) == expected and all(list(run.time) == case.times for run in runs.values())
    if not whole or schedule.isna().any(axis=None):
        return {"complete"}
    excesses = itertools.chain(
        *(_plant_rules(case, runs, *key) for key in runs),
        _tree_rules(case, runs),
        _curve_rules(case, runs, offer_curves),
        _money_rules(case, runs, summary),
    )
    return {rule for rule, excess in excesses if not np.all(np.asarray(excess) <= TOLERANCE)}


def _plant_rules(case, runs, scenario, name):
    """Yields (rule, by how much it is exceeded)."""
    plant, run, h = case.plants[name], runs[scenario, name], case.h
    power, band, on = run.power_mw.to_numpy(), run.regulation_mw.to_numpy(), run.on.to_numpy()
    before = np.append(plant["power_start_mw"], power[:-1])
    yield "not negative", -run.filter(regex="_mw$|_m3s$").to_numpy()
    yield "on or off", ~np.isin(on, (0, 1))
    yield "idle when off", (power + run.turbine_m3s) * (on == 0)
    for row in run[on == 1].itertuples():
        misses = [
            abs(row.power_mw - np.interp(row.turbine_m3s, flows, powers))
            for low, high, flows, powers in case.curves[name]
            if low - TOLERANCE <= row.volume_hm3 <= high + TOLERANCE
            and flows[0] - TOLERANCE <= row.turbine_m3s <= flows[-1] + TOLERANCE
        ]
        yield "power curve", min(misses, default=np.inf)
    sold = run.day_ahead_mw + run.adjustment_mw + case.contracted[name]
    yield "energy sold", abs(sold - (before + power) / 2)
    yield "regulation limit", band - plant["regulation_max_mw"] * case.has("regulation")
    yield "no adjustment market", run.adjustment_mw * (not case.has("adjustment"))
    yield "room below", band / 2 - power
    yield "room above", power + band / 2 - plant["capacity_mw"]
    yield "steady while regulating", abs(power - before) * (band > TOLERANCE)
    yield "power ramp", abs(power - before) - plant["ramp_mw_per_h"] * h

    def outflow(of):
        return (runs[scenario, of].turbine_m3s + runs[scenario, of].spill_m3s).to_numpy()

    released = outflow(name)
    yield "least outflow", plant["outflow_min_m3s"] - released
    yield "most outflow", released - plant["outflow_max_m3s"]
    steps = np.nan_to_num(np.diff(released, prepend=plant["outflow_start_m3s"]))
    yield "outflow ramp", abs(steps) - plant["outflow_ramp_m3s_per_h"] * h
    volume = plant["volume_start_hm3"]
    for t, reported in enumerate(run.volume_hm3):
        arriving = sum(
            share * outflow(above)[t - late]
            for above, late, share in case.shares(name)
            if t >= late
        )
        volume += (case.inflow[name][t] + arriving - released[t]) * h * 3600 / 1e6
        yield "water balance", abs(volume - reported)
    yield "least volume", plant["volume_min_hm3"] - run.volume_hm3
    yield "most volume", run.volume_hm3 - plant["volume_max_hm3"]
    yield "final volume", abs(volume - case.target(name))


def _tree_rules(case, runs):
    for (first, second), name in itertools.product(
        itertools.permutations(case.prices, 2), case.plants
    ):
        a, b = runs[first, name], runs[second, name]
        more = a.filter(like="_mw").to_numpy() - b.filter(like="_mw").to_numpy()
        more = dict(zip(a.filter(like="_mw"), more.T, strict=True))
        cheaper = case.price(first, "day_ahead") <= case.price(second, "day_ahead")
        yield "rising offers", more["day_ahead_mw"] * cheaper
        if case.same(first, second, "day_ahead"):
            yield "same day-ahead offer", more["day_ahead_mw"]
            yield "same regulation", more["regulation_mw"]
        if case.same(first, second, "day_ahead", "regulation"):
            yield "same adjustment", more["adjustment_mw"]


def _curve_rules(case, runs, curves):
    """Clearing the offer curves at each scenario's prices must give its day-ahead sales."""
    steps = dict(iter(curves.groupby(["plant", pd.to_datetime(curves.time, utc=True)])))
    for (scenario, name), run in runs.items():
        prices = case.price(scenario, "day_ahead")
        for time, price, sold in zip(case.times, prices, run.day_ahead_mw, strict=True):
            taken = steps[name, time].step_mw[steps[name, time].price <= price]
            offered = steps[name, time].offered_mw[taken.index].max()
            yield "offer curves", [abs(taken.sum() - sold), abs(offered - sold), -taken.min()]


def _profit(case, runs, scenario):
    total, adjusted = case.contract_revenue, 0.0
    for name, plant in case.plants.items():
        run = runs[scenario, name]
        total += case.h * case.price(scenario, "day_ahead") @ run.day_ahead_mw.to_numpy()
        total += case.h * case.price(scenario, "regulation") @ run.regulation_mw.to_numpy()
        adjusted += run.adjustment_mw.to_numpy()
        states = [(plant["power_start_mw"] > 0, plant["power_start_mw"])]
        states += zip(run.on == 1, run.power_mw, strict=True)
        for (was_on, before), (on, power) in itertools.pairwise(states):
            total -= plant["start_cost"] * (on and not was_on)
            total -= plant["stop_cost"] * (was_on and not on)
            total -= plant["variable_cost"] * case.h * (before + power) / 2
    price = case.price(scenario, "adjustment") + case.price(scenario, "adjustment_slope") * adjusted
    return total + case.h * price @ adjusted


def _money_rules(case, runs, summary):
    outcomes = [(_profit(case, runs, s), p) for s, p in case.probability.items()]
    mean = sum(profit * p for profit, p in outcomes)
    tail, aversion = 1 - case.risk["confidence"], case.risk["aversion"]
    cvar = max(z - sum(p * max(z - x, 0) for x, p in outcomes) / tail for z, _ in outcomes)
    objective = (1 - aversion) * mean + aversion * cvar
    # A thousandth, where the tolerance is 1e-5.
    yield "expected profit", abs(summary["expected_profit"] - mean) / 100
    yield "cvar", abs(summary["cvar"] - cvar) / 100
    yield "objective", abs(summary["objective"] - objective) / 100
    yield "cvar floor", (case.risk.get("cvar_floor", -np.inf) - cvar) / 100
    yield "gap", abs(summary["gap"] - (summary["bound"] - objective) / max(abs(objective), 1))
    yield "gap", -summary["gap"]

"""Small hedge studies, built in memory."""

import numpy as np
import pandas as pd

from sim.commands.load import assemble
from sim.study.changes import with_keys
from tests.helpers.markets import table

START = pd.Timestamp("2025-01-01")


def day(number):
    return f"{START + pd.Timedelta(days=int(number)):%Y-%m-%d}"


def plant(name, **cells):
    """One m³/s gives one MW, and one m³/s for a day is 0.0864 hm³."""
    usual = {"capacity_mw": 100, "productivity": 0.008, "head_m": 125}
    return {"name": name, **usual, "volume_max_hm3": 0, "volume_start_hm3": 0, **cells}


def scenarios(paths):
    """A long table from {scenario: {column: a value for each day}}."""
    frames = [pd.DataFrame(columns).assign(scenario=name) for name, columns in paths.items()]
    return pd.concat([f.assign(time=[day(d) for d in f.index]) for f in frames], ignore_index=True)


def hedge(plants, prices, inflows, keys=None, **tables):
    """`prices` is {scenario: days}, and `inflows` {scenario: {plant: days}}."""
    time = {"start": day(0), "end": day(len(next(iter(prices.values())))), "step": "1d"}
    given = {
        "plants": pd.DataFrame(plants),
        "prices": scenarios({name: {"price": path} for name, path in prices.items()}),
        "inflows": scenarios(inflows),
        **{name: table(t) if isinstance(t, str) else t for name, t in tables.items()},
    }
    base = {"format": 1, "kind": "hedge", "time": time}
    return assemble("test", with_keys(base, keys or {}), given)


def random_case(seed, keys=None):
    """A random tree with delays, and overlapping contracts that are larger than its firm power."""
    rng = np.random.default_rng(seed)
    count, days = int(rng.integers(1, 5)), 6
    plants = [
        plant(
            f"P{i}",
            downstream=f"P{rng.integers(i)}" if i else "",
            delay_h=rng.choice([0, 7, 24, 30]),
            capacity_mw=rng.uniform(30, 120),
            variable_cost=rng.choice([0, 12]),
            volume_max_hm3=(most := rng.uniform(0, 12)),
            volume_start_hm3=most * rng.random(),
            outflow_min_m3s=rng.choice([0, 4]),
        )
        for i in range(count)
    ]
    prices = {f"p{s}": rng.normal(rng.uniform(25, 60), 18, days) for s in range(3)}
    inflows = {
        f"w{s}": {f"P{i}": rng.uniform(8, 30 * (s + 1), days) for i in range(count)}
        for s in range(3)
    }
    blocks = []
    for name, (first, last) in {"A": (0, 3), "B": (2, 6), "C": (0, 6)}.items():
        middle, spread = rng.uniform(35, 55), rng.choice([-4, 0, 2])
        for side, sign in (("sell", -1), ("buy", 1)):
            blocks += [
                (name, day(first), day(last), side, 15 * count, middle + sign * (spread + step))
                for step in (0, 6)
            ]
    weights = [*rng.dirichlet(np.ones(3)), *rng.dirichlet(np.ones(3))]
    return hedge(
        plants,
        prices,
        inflows,
        {"risk.confidence": 0.7, "solver.gap": 1e-9, **(keys or {})},
        futures=pd.DataFrame(
            blocks, columns=["contract", "start", "end", "side", "volume_mw", "price"]
        ),
        contracts=f"start,end,volume_mw,price\n{day(1)},{day(9)},{rng.integers(20)},41",
        probabilities=pd.DataFrame({"scenario": [*prices, *inflows], "probability": weights}),
    )

"""Small simulation studies, built in memory."""

import io
import textwrap

import numpy as np
import pandas as pd

from market.timeline import Timeline
from sim.commands.load import assemble
from sim.study.changes import with_keys


def table(text):
    """CSV text as a frame of text cells."""
    return pd.read_csv(io.StringIO(textwrap.dedent(text)), dtype=str, keep_default_na=False)


def market(keys=None, *, start="2025-01-01", end="2025-01-03", step="1h", timezone="UTC", **tables):
    """A study. A table is CSV text, a frame, or for a series a dict of columns to repeat."""
    timeline = Timeline.between(start, end, step, timezone)

    def frame(given):
        if isinstance(given, dict):
            columns = {name: np.resize(values, len(timeline)) for name, values in given.items()}
            return pd.DataFrame({"time": timeline.starts, **columns})
        return table(given) if isinstance(given, str) else given

    time = {"start": start, "end": end, "step": step, "timezone": timezone}
    base = {"format": 1, "kind": "simulation", "time": time}
    if "futures" in str(keys) or "candidates" in tables:  # elsewhere it would get a warning
        base["forecast"] = {"scenarios": 20}
    return assemble("test", with_keys(base, keys or {}), {n: frame(t) for n, t in tables.items()})


def random_tables(seed, periods=96):
    """Two zones with ties, must-run output, congestion and scarcity, and every role of company."""
    rng = np.random.default_rng(seed)
    count = 8
    units = pd.DataFrame(
        {
            "name": [f"unit {i}" for i in range(count)],
            "owner": [f"G{i % 3}" for i in range(count)],
            "zone": ["N", "S"] * (count // 2),
            "technology": ["wind"] * 2 + ["gas"] * (count - 2),
            "capacity_mw": rng.integers(2, 9, count) * 10.0,
            "variable_cost": [0, 0, *rng.integers(0, 4, count - 2) * 10],
            "fuel": [""] * 2 + ["gas"] * (count - 2),
            "efficiency": 0.5,
            "availability": ["wind"] * 2 + ["1"] * (count - 2),
            "must_run_mw": [0, 0, 15, *[0] * (count - 3)],
        }
    )
    return {
        "units": units,
        "demand": {zone: rng.uniform(5, 190, periods).round() for zone in "NS"},
        "availability": {"wind": rng.random(periods).round(2)},
        "fuels": {"gas": np.repeat(rng.uniform(10, 30, 4).round(1), periods // 4)},
        "links": table(f"from,to,capacity_mw,cost\nN,S,{rng.integers(5, 60)},0\nS,N,25,0.5"),
        "agents": table(
            """\
            name,role,risk_aversion,zone,demand_share,tariff,position_limit_mw
            G0,generator,0.6,,,,
            G1,generator,0.2,,,,
            R,retailer,0.7,N,0.6,70,
            Q,retailer,0.3,S,1,75,
            X,speculator,0.1,,,,30
            """
        ),
    }


def values(frame):
    """A result series without its time column."""
    return frame.drop(columns="time").to_numpy()


def cash(results, item=None):
    """Each agent's total in the ledger, or for one item."""
    ledger = results.ledger if item is None else results.ledger[results.ledger["item"] == item]
    return ledger.groupby("agent")["amount"].sum()

"""A small market with random outages, and experiments on it."""

import time

import pandas as pd

import sim
from tests.support import write_study

MARKET = """
format = 1
kind = "simulation"
seed = 3
replications = 4
[time]
start = 2025-01-01
end = 2025-01-05
step = "1d"
[pool]
price_cap = 1000
"""
UNITS = """\
name,owner,capacity_mw,variable_cost,outage_rate
base,A,100,10,0.3
peak,B,200,50,0
"""
FIRM_UNITS = UNITS.replace("0.3", "0")
DEMAND = "time,Z\n" + "".join(f"2025-01-{day:02},150\n" for day in range(1, 32))
EXPERIMENT = """
[experiment.alternatives.Wait]
[experiment.alternatives.Build]
units.new.add = { owner = "A", capacity_mw = 30, variable_cost = 20 }
[experiment.scenarios.Normal]
[experiment.scenarios.Slump]
demand.Z = { scale = 0.8, start = 2025-01-03 }
[experiment.objectives]
profit = { company = "A" }
consumer_cost = "min"
"""


def study(folder, experiment=EXPERIMENT, units=UNITS):
    return write_study(folder / "study", MARKET + experiment, units=units, demand=DEMAND)


def assert_same(first, second):
    assert repr(first.summary) == repr(second.summary)
    assert first.findings == second.findings
    assert first.files == second.files
    assert list(first.tables) == list(second.tables)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(second[name], table, check_exact=True)


def counted(source, **options):
    """The results, and how many runs were made anew."""
    done = []
    results = sim.run(source, progress=lambda task, count, total: done.append(count), **options)
    return results, done[-1]


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)

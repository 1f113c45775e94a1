"""Small runs of every kind, made once, and ways to drive the app."""

import json
from functools import cache

from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

import sim
from sim.ui.session import Session
from tests.helpers.markets import market, random_tables, table
from tests.support import ROOT

ODD = "<b>*x*</b> [a](http://localhost/) :red[y] $z$ %{x} </script>"
UNITS = """\
name,owner,zone,technology,capacity_mw,variable_cost
Breeze,A,N,Eólica,50,0
Steam,A,N,CCGT,100,40
Peaker,B,N,diesel,100,90
"""


def small(keys=None, units=UNITS, **options):
    """Demand of 30, 120 and 200 MW in turn, so prices of 0, 40 and 90."""
    return market(keys, units=units, demand={"N": [30, 120, 200]}, **options)


def _trading(keys):
    week = {"start": "2025-01-27", "end": "2025-02-04"}
    keys = {"futures": {"products": ["week"]}, "forecast.cleared_periods": 4, **keys}
    return market(keys, **week, **random_tables(1))


def _odd():
    units = table(UNITS).assign(name=[ODD, "=1+1", "Peaker"], owner=[ODD, ODD, "B"], zone=ODD)
    keys = {"title": ODD, "description": ODD, "currency": ODD}
    return market(keys, units=units, demand={ODD: [30, 120, 200]})


def odd_payoffs():
    frame = table("objective,alternative,s,t\no,a,1,5\no,b,3,2\np,a,1,5\np,b,3,2")
    return frame.replace({"a": ODD, "o": ODD}).rename(columns={"s": ODD})


_ORDERS = """\
period,zone,agent,side,price,volume_mw
1,N,a,sell,10,100
1,S,b,sell,50,100
1,S,c,buy,80,70
2,N,a,sell,10,100
"""
_RANDOM = {"replications": 4, "processes.demand.N.process": "factor"}
_EXPERIMENT = {
    "alternatives": {"as it is": {}, "more wind": {"units.Breeze.capacity_mw": 130}},
    "scenarios": {"low": {}, "high": {"demand.N.scale": 1.2}},
    "probabilities": {"low": 0.9, "high": 0.1},
    "objectives": ["production_cost", "mean_price"],
}
QUICK = {
    "pool": lambda: sim.run(small()),
    "futures": lambda: sim.run(_trading({"reserve": {}, "adjustment": {}})),
    "replications": lambda: sim.run(_trading(_RANDOM)),
    "no trade": lambda: sim.run(
        market(units=UNITS, demand={"N": [0]}, end="2025-01-02", step="1d")
    ),
    "odd names": lambda: sim.run(_odd()),
    "odd ranking": lambda: sim.rank(odd_payoffs()),
    "experiment": lambda: sim.run(small({**_RANDOM, "experiment": _EXPERIMENT})),
    "clear": lambda: sim.clear(table(_ORDERS), table("from,to,capacity_mw\nN,S,30")),
}
EXAMPLES = {
    "brazil": {"replications": 5, "time.end": "2026-07-01", "central.max_iterations": 3},
    "iberia-all-floors": {"time.end": "2025-03-27"},
    "hedge-2-plants": {},
    "offer-8-plants": {"solver.time_limit_s": 30, "solver.gap": 0.5},
    "expansion": {},
    "fund": {},
    "mix-portugal": {},
    "allocation": {},
    "ranking-projects": {},
}


@cache
def run_of(name):
    return QUICK[name]() if name in QUICK else sim.run(sim.load(name, EXAMPLES[name]))


def app(page, *opened):
    """The app at a page, in a tab that has opened these studies or results."""
    tab = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    tab.session_state["session"] = state = Session()
    for each in opened:
        state.open(each)
    return go(tab, page)


def go(tab, page):
    tab._page_hash = calc_hash(page)  # AppTest.switch_page knows only pages that are files
    return sound(tab.run())


def sound(tab):
    assert not tab.exception
    assert not [error.value for error in tab.error if "Wattfolio failed" in error.value]
    return tab


def texts(tab):
    return "\n".join(e.value for e in [*tab.text, *tab.get("html")])


def figures(tab):
    return [json.loads(chart.proto.spec) for chart in tab.get("plotly_chart")]

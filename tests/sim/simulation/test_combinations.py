"""Parts, floors, networks and calendars in seeded combinations."""

import numpy as np
import pytest

import sim
from sim.simulation.kind import KIND
from tests.helpers.markets import market, random_tables, values

HORIZONS = [
    ("1h", "2025-03-29 17:00", "2025-04-01 05:00"),
    ("1h", "2025-10-25", "2025-10-27"),
    ("15min", "2025-01-31 20:15", "2025-02-01 06:00"),
    ("1d", "2025-03-26", "2025-04-05"),
    ("1mo", "2025-01-01", "2025-05-01"),
]
LINKS = [
    "from,to,capacity_mw,reactance\nN,S,20,1\nN,T,20,1\nT,S,10,1\nS,T,10,2",
    "from,to,capacity_mw\nN,S,20\nS,T,0",
    "from,to,capacity_mw,cost\nN,S,30,0\nS,N,25,0.5",
]
KEYS = [
    {"reserve": {}},
    {"regulation": {}},
    {"adjustment": {}},
    {"balancing.imbalance_price": "dual"},
    {"pool.pricing": "pay_as_bid"},
    {"futures": {"products": ["month", "quarter"], "ahead": 2, "options": ["call"]}},
]
PARTS = [
    {
        "storage": "name,owner,zone,charge_mw,discharge_mw,energy_mwh,charge_efficiency\n"
        "store,G1,N,15,20,60,0.9"
    },
    {"consumers": "name,zone,demand_mw,demand_share,value,last_value\nmill,S,20,0.1,120,20"},
    {
        "plants": "name,owner,zone,downstream,delay_h,capacity_mw,volume_max_hm3,volume_start_hm3,"
        "productivity,head_m\nup,G0,N,down,2,40,50,20,0.008,125\ndown,G0,S,,,40,1,0.5,0.008,125",
        "inflows": {"up": [20, 30], "down": 5},
    },
    {
        "candidates": "name,owner,zone,capacity_mw,variable_cost,investment,lifetime_years,"
        "lead_time_years\nnew,G1,S,30,5,1000,10,0"
    },
    {"fuels": {"gas": [-20, 5, -400]}},
    {"demand": {"N": [0, 80, 0, 150], "S": [0, 0, 40]}},
]
COMMITTED = np.arange(8) >= 5
COLUMNS = [
    {
        "min_mw": COMMITTED * 8.0,
        "start_cost": COMMITTED * 100.0,
        "min_up_h": COMMITTED * 3.0,
        "ramp_mw_per_h": np.where(COMMITTED, 12.0, np.nan),
    },
    {"outage_rate": [0, 0, 0, 0.2, 0, 0, 0.2, 0], "outage_duration_h": 6},
    {
        "min_acceptance": ["", "", "", "1", "0.5", "", "", ""],
        "parent": ["", "", "", "", "unit 3", "", "", ""],
        "min_income": ["", "", "", "", "", "", "2000", ""],
    },
]


def combination(seed):
    rng, tables = np.random.default_rng(seed), random_tables(seed, 48)

    def some(options):
        return {k: v for option in options if rng.random() < 0.5 for k, v in option.items()}

    strategies = {"strategy": ["price_maker", "markup", "", "", ""], "markup": [0, 1, 0, 0, 0]}
    tables |= some(PARTS) | {
        "units": tables["units"].assign(**some(COLUMNS)),
        "agents": tables["agents"].assign(**some([strategies])),
        "links": LINKS[seed % len(LINKS)],
    }
    step, start, end = HORIZONS[seed % len(HORIZONS)]
    keys = some(KEYS) | {"forecast": {"scenarios": 6, "cleared_periods": 4}}
    return market(keys, start=start, end=end, step=step, timezone="Europe/Lisbon", **tables)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15))
def test_energy_cash_and_limits_hold_and_every_figure_is_described(seed):
    study = combination(seed)
    results, hours = sim.run(study), study.settings.time.timeline.hours
    dispatch, demand = (results[name].drop(columns="time") for name in ("dispatch", "demand"))
    output = dispatch.T.groupby(results.units.set_index("name")["zone"]).sum().T
    surplus = output.reindex(columns=demand.columns, fill_value=0.0) - demand
    for link, flow in results.flows.drop(columns="time").items():
        source, target = link.split("->")
        surplus[source] -= flow
        surplus[target] += flow
    if "balancing" in results.tables:
        surplus -= results.balancing["dumped_mw"].to_numpy().reshape(surplus.shape)
    np.testing.assert_allclose(surplus, 0, atol=1e-4)
    np.testing.assert_allclose(results.ledger.groupby("item")["amount"].sum(), 0, atol=1e-3)

    units = study.tables["units"].set_index("name")
    mw = dispatch[units.index].to_numpy()
    assert (mw <= units["capacity_mw"].to_numpy() + 1e-5).all()
    assert ((mw == 0) | (mw >= units["min_mw"].to_numpy() - 1e-5)).all()
    ramps = np.abs(np.diff(mw, axis=0)) * ((mw[1:] > 0) & (mw[:-1] > 0))
    assert not (ramps > units["ramp_mw_per_h"].to_numpy() * hours[1:, None] + 1e-5).any()
    if "storage_levels" in results.tables:
        assert (np.abs(values(results.storage_levels) - 30) <= 30 + 1e-5).all()
    assert set(results.summary) <= set(KIND.figures)


def test_a_minimum_income_is_for_each_day_of_a_monthly_step():
    """At the rival's price of 20, the unit earns 2,400 a day over what it asks."""
    for income, mw in ((2300, 10), (2500, 0)):
        units = f"name,capacity_mw,variable_cost,min_income\nu,10,10,{income}\nrival,100,20,"
        results = sim.run(market(step="1mo", end="2025-03-01", units=units, demand={"Z": 50}))
        assert results.dispatch["u"].tolist() == [mw, mw]


def test_a_transit_node_cannot_take_the_name_of_a_result_column():
    links = "from,to,capacity_mw\nZ,time,5"
    with pytest.raises(sim.InputError, match="links, row 2, column to"):
        market(units="name,zone,capacity_mw\nu,Z,5", demand={"Z": 1}, links=links)

"""Seeded simulations that have a random choice of features, and every optional key and cell set."""

import numpy as np
import pandas as pd

from market.timeline import Timeline
from sim.commands.load import assemble
from sim.study.changes import with_keys
from tests.helpers.markets import table
from tests.helpers.reservoirs import DEFICIT, history

FEATURES = (
    "agents futures averse errors drawn processes forecasts outages committed storage plants "
    "lake run_of_river offer reservoirs central balancing reserve learners markups consumers "
    "candidates pond"
)
_CHANCE = {"agents": 0.8, "lake": 0.6, "central": 0.15, "run_of_river": 0.15}
HORIZONS = {
    "1h": ("2025-01-30", "2025-02-02"),
    "1d": ("2025-01-25", "2025-03-01"),
    "1mo": ("2025-01-01", "2025-05-01"),
}
KEYS = {
    "seed": 5,
    "pool": {"pricing": "pay_as_bid", "price_floor": -20, "price_cap": 900},
    "risk.confidence": 0.7,
    "forecast": {"scenarios": 8, "cleared_periods": 6, "correlation": 0.4},
    "learning": {"actions": 4, "recency": 0.3, "experimentation": 0.2},
    "commitment": {
        "lookahead_h": 6,
        "stop_cost_ratio": 2,
        "recovery_markup": 0.5,
        "slack_discount": 0.5,
        "curtailment_cost": 9,
    },
    "hydro": {"horizon_months": 1, "scenarios": 4, "spread": 0.3},
    "central": {
        "inflow_model": "independent",
        "discount_factor_per_step": 0.98,
        "extra_years": 1,
        "confidence": 0.5,
        "max_iterations": 2,
        "tolerance": 0.1,
        "price_zone": "N",
    },
    "investment": {"capital_rate_per_year": 0.03, "years_valued": 2},
}


def features_of(seed, *always):
    """A step and some features that can go together."""
    rng = np.random.default_rng(seed)
    has = {name for name in FEATURES.split() if rng.random() < _CHANCE.get(name, 0.4)} | set(always)
    step = "1mo" if has & {"central"} else str(rng.choice(list(HORIZONS)))
    if "futures" in always and step == "1h":
        step = "1d"
    if "central" in has:
        has = (has | {"reservoirs"}) - {"storage", "plants", "consumers", "candidates", "processes"}
    if step != "1mo":
        has -= {"reservoirs", "candidates"}
    has -= {"futures"} if step == "1h" else {"offer", "reserve"}
    return step, has


def study_of(keys, tables):
    return assemble("test", keys, tables)


def random_study(seed, step, has):
    """The keys and the tables. Two units are twins, and others tie in cost."""
    rng, (start, end) = np.random.default_rng(seed), HORIZONS[step]
    times = Timeline.between(start, end, step).starts

    def series(**ranges):
        columns = {name: rng.uniform(*ends, len(times)).round(2) for name, ends in ranges.items()}
        return pd.DataFrame({"time": times, **columns})

    tables = {
        "units": _units(rng, has),
        "demand": series(N=(60, 170), S=(60, 170)),
        "availability": series(wind=(0, 1), sun=(0, 0.8), spare=(0, 1)),
        "fuels": series(gas=(15, 25), oil=(40, 50), co2=(10, 20)),
        "links": table(f"from,to,capacity_mw,cost\nN,S,{rng.integers(10, 60)},0\nS,N,25,0.5"),
        "inflows": series(top=(10, 40), foot=(0, 10)),
        "inflow_history": history(3, seed, upper=25, lower=12, other=5),
    }
    if "forecasts" in has:
        tables["demand_forecast"] = series(N=(60, 170))
        tables["availability_forecast"] = series(wind=(0, 1), spare=(0, 1))
        tables["inflows_forecast"] = series(top=(10, 40))
    tables |= _assets(rng, has)
    time = {"start": start, "end": end, "step": step}
    keys = with_keys({"format": 1, "kind": "simulation", "time": time}, KEYS)
    return with_keys(keys, _keys(rng, has)), tables


def _keys(rng, has):
    families = ("demand", "wind", "solar", "hydro", "fuel")
    keys = {f"forecast.{family}_error": 0.15 * ("errors" in has) for family in families}
    if "errors" in has:
        keys["forecast.errors"] = {"N": 0.1, "sun": 0.3, "spare": 0.3}
    futures = {"ahead": 2, "steps": 7, "peak_hours": [8, 20]}
    by_feature = {
        "futures": {"futures": futures},
        "averse": {"risk.aversion": 0.4, "central.risk_aversion": 0.3},
        "drawn": {"forecast.truth": "drawn"},
        "processes": {
            "processes.demand.S.process": "factor",
            "processes.availability.wind.process": "factor",
        },
        "offer": {"hydro.bidding": "offer"},
        "run_of_river": {"hydro.bidding": "run_of_river"},
        "central": {"pool.dispatch": "central"},
        "balancing": {"balancing.imbalance_price": "dual"},
        "reserve": {"reserve.mw": 5},
    }
    for feature, own in by_feature.items():
        keys |= own if feature in has else {}
    return keys | {"central.structural_cap": int(rng.choice([70, 900]))}


def _units(rng, has):
    size, cost = rng.integers(4, 9, 3) * 10, rng.integers(3, 6, 2) * 10
    units = table(
        f"""\
        name,owner,zone,technology,capacity_mw,variable_cost,fuel,efficiency,availability,must_run_mw
        breeze,W,N,wind,{size[0]},0,,,wind,
        ray,W,S,solar,40,0,,,sun,
        atom,M,N,nuclear,20,5,,,,20
        steam,A,N,coal,{size[1]},{cost[0]},,0.4,,
        twin 1,A,S,gas,{size[2]},2,gas,0.5,,
        twin 2,B,S,gas,{size[2]},2,gas,0.5,,
        tied,B,N,coal,50,{cost[0]},,,,
        other,C,S,coal,50,{cost[1]},,,,
        peaker,C,N,oil,150,{rng.integers(100, 200)},,,,
        """
    )
    units = units.assign(firm_energy_mw="30", outage_duration_h="20")
    if "outages" in has:
        units["outage_rate"] = ["", "", "", "0.2", "0.2", "0.2", "0.1", "", ""]
    if "committed" in has:
        units.loc[units["name"] == "steam", ["min_mw", "start_cost", "min_up_h"]] = "15", "300", "3"
    return units


def _assets(rng, has):
    lake = 60 if "lake" in has else 3 if "pond" in has else 0
    strategy = "markup" if "markups" in has else "marginal_cost"
    learner = "roth_erev" if "learners" in has else "marginal_cost"
    tables = {
        "agents": f"""\
            name,role,risk_aversion,zone,demand_share,tariff,position_limit_mw,hedge_share,strategy,markup
            A,generator,0.6,,,,40,,{learner},0.5
            B,generator,,S,,,,0.5,{learner},0.5
            W,generator,0.3,,,,,,{strategy},0.2
            M,generator,0.2,,,,,0.9,{strategy},0.2
            H,generator,{rng.choice(["", "0.8"])},,,,,0.5,{strategy},0.3
            R,retailer,0.7,N,0.6,70,,,{strategy},0.1
            X,speculator,0.1,,,,30,,,
            """,
        "storage": """\
            name,owner,zone,charge_mw,discharge_mw,energy_mwh,charge_efficiency,initial_mwh
            cell,H,N,20,20,900,0.9,100
            pump,C,S,15,15,2000,0.8,0
            """,
        "plants": f"""\
            name,owner,zone,downstream,delay_h,capacity_mw,productivity,head_m,volume_min_hm3,volume_max_hm3,volume_start_hm3,volume_end_hm3
            top,H,N,foot,1,45,0.009,100,{1 if lake else 2},{2 + lake},{2 + lake / 2},{2 + lake / 3}
            foot,H,S,,2,25,0.009,50,1,1,1,
            """,
        "reservoirs": """\
            name,owner,zone,capacity_mw,storage_max_mw_months,storage_start_mw_months,firm_energy_mw
            upper,H,N,60,90,40,25
            lower,L,S,30,30,15,10
            """,
        "consumers": """\
            name,owner,zone,demand_mw,demand_share,availability,value,last_value,steps
            mill,K,N,20,,0.8,90,30,4
            shop,K,S,,0.1,0.5,200,,4
            """,
        "candidates": """\
            name,owner,zone,capacity_mw,variable_cost,efficiency,investment,lifetime_years,lead_time_years
            new,A,S,30,20,0.5,20000000,20,0.1
            next,D,N,30,25,,30000000,20,0.1
            """,
    }
    deficit = {"deficit": table(DEFICIT)} if "reservoirs" in has else {}
    tables = {name: table(text) for name, text in tables.items() if name in has} | deficit
    if "agents" in has:
        absent = {"H": not has & {"storage", "plants", "reservoirs"}, "X": "futures" not in has}
        tables["agents"] = tables["agents"][[not absent.get(n) for n in tables["agents"]["name"]]]
    return tables

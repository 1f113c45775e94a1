"""A hydro company's futures against the two stages of the hedge model, solved as one programme."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

import sim
from agents.operator.desks.futures import FuturesDesk
from tests.helpers.markets import market

DAYS, MEMBERS, TAIL, COST = 8, 32, 0.5, 1.0  # a tail of 16 members is not smoothed
HM3_A_DAY = 0.0036 * 24


def first_stage(price, inflow, plants, futures_price, aversion, sold=None):
    """The best mean-CVaR and MW sold, for an upper plant that releases into a lower one.

    Each m³/s gives 1 MW. `price` is [member, day] and `inflow` [member, day, plant]. As futures are
    financial, the company may buy in the pool what it has sold and does not make.
    """
    release = HM3_A_DAY * np.kron([[1, 0], [-1, 1]], np.eye(DAYS))
    change = np.kron(np.eye(2), np.eye(DAYS) - np.eye(DAYS, k=-1))
    river = sparse.kron(sparse.eye(MEMBERS), np.hstack([release, release, change]))
    water = HM3_A_DAY * inflow.swapaxes(1, 2)
    water[:, :, 0] += plants["volume_start_hm3"].to_numpy()
    turbines = [(0, mw) for mw in plants["capacity_mw"] for _ in range(DAYS)]
    volumes = [
        (start if day == DAYS - 1 else 0, most)
        for start, most in zip(plants["volume_start_hm3"], plants["volume_max_hm3"], strict=True)
        for day in range(DAYS)
    ]
    # The variables: each member's turbine flows, spills and volumes; MW sold; VaR; shortfalls.
    margins = np.pad(np.tile(24 * (price - COST), 2), ((0, 0), (0, 4 * DAYS)))
    gain = 24 * (futures_price - price).sum(axis=1, keepdims=True)
    profit = sparse.hstack([sparse.block_diag(list(margins[:, None])), gain])
    shortfalls = np.full(MEMBERS, -aversion / (TAIL * MEMBERS))
    objective = np.hstack([(1 - aversion) * profit.toarray().mean(axis=0), aversion, shortfalls])
    position = (0, plants["capacity_mw"].sum()) if sold is None else (sold, sold)
    bounds = (turbines + [(0, None)] * 2 * DAYS + volumes) * MEMBERS
    found = linprog(
        -objective,
        sparse.hstack([-profit, np.ones((MEMBERS, 1)), -sparse.eye(MEMBERS)]),
        np.zeros(MEMBERS),
        sparse.hstack([river, np.zeros((river.shape[0], 2 + MEMBERS))]),
        water.ravel(),
        [*bounds, position, (None, None), *[(0, None)] * MEMBERS],
    )
    assert found.success, found.message
    return -found.fun, found.x[-MEMBERS - 2]


def traded(seed, monkeypatch, keys):
    """The MW that a random hydro company sold, and the problem that it faced."""
    rng, ensembles, trade = np.random.default_rng(seed), [], FuturesDesk.trade

    def watched(desk, session, ensemble):
        ensembles.append(ensemble)
        trade(desk, session, ensemble)

    monkeypatch.setattr(FuturesDesk, "trade", watched)
    most, aversion = rng.uniform([40, 2], [150, 30]), rng.uniform(0.4, 1)
    plants = pd.DataFrame(
        {"name": ["High", "Low"], "owner": "H", "downstream": ["Low", ""], "variable_cost": COST}
    ).assign(productivity=0.008, head_m=125, capacity_mw=rng.uniform(80, 160, 2))
    plants = plants.assign(volume_max_hm3=most, volume_start_hm3=most / 2)
    forecast = {"scenarios": MEMBERS, "demand_error": 0.15, "fuel_error": 0.2}
    study = market(
        {"seed": seed, "futures": {}, "risk.confidence": 1 - TAIL, "forecast": forecast} | keys,
        step="1d",
        end=f"2025-01-{DAYS + 1:02}",
        plants=plants,
        inflows={"High": rng.uniform(30, 70, DAYS), "Low": rng.uniform(0, 20, DAYS)},
        units=pd.DataFrame({"name": [f"T{i}" for i in range(40)], "fuel": "gas"}).assign(
            capacity_mw=40, variable_cost=2.0 * np.arange(40), efficiency=0.5
        ),
        fuels={"gas": 15},
        demand={"Z": rng.uniform(500, 1000, DAYS)},
        agents=f"name,role,risk_aversion\nH,generator,{aversion}\nX,speculator,{seed % 2 * 0.1}",
    )
    results = sim.run(study)
    sold, price = results.futures[["volume_mw", "price"]].iloc[0]
    (ensemble,) = ensembles
    return sold, (ensemble.price[..., 0], ensemble.series["inflows"], plants, price, aversion)


@pytest.mark.parametrize("seed", range(4))
def test_a_hydro_company_sells_the_first_stage_optimum_at_the_futures_price(seed, monkeypatch):
    """With one planning scenario its water has no premium, as in the hedge model."""
    sold, problem = traded(seed, monkeypatch, {"hydro.scenarios": 1})
    best, best_mw = first_stage(*problem)
    assert best_mw > 0
    assert first_stage(*problem, sold=sold)[0] == approx(best, rel=1e-7)
    if seed % 2 == 0:  # against an averse speculator, the price may leave it indifferent
        assert sold == approx(best_mw, rel=1e-4)


@pytest.mark.parametrize("seed", [4, 5])
def test_with_a_premium_on_its_water_its_sale_still_gains_in_the_hedge_model(seed, monkeypatch):
    """It then hedges the cautious operation that it will follow, not the best one in hindsight."""
    sold, problem = traded(seed, monkeypatch, {})
    assert first_stage(*problem, sold=sold)[0] > first_stage(*problem, sold=0)[0]

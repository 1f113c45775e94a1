"""The hedge study against a dense linear programme that reads only the study's tables."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import sim
from tests.sim.kinds.hedge.cascades import START, day, hedge, plant, random_case

DAYS, HM3 = 6, 0.0864


def delivery(frame):
    """[row, day]"""
    days = pd.date_range(START, periods=DAYS, tz="UTC")
    return np.array([(days >= row.start) & (days < row.end) for row in frame.itertuples()]) * 1.0


def arrivals(plants):
    """The share of each (plant, day)'s outflow that reaches each (plant, day)."""
    shares = np.zeros((len(plants), DAYS, len(plants), DAYS))
    for above, row in enumerate(plants.itertuples()):
        if row.downstream:
            whole, part = divmod(row.delay_h / 24, 1)
            lags = (1 - part) * np.eye(DAYS, k=-int(whole)) + part * np.eye(DAYS, k=-int(whole) - 1)
            shares[list(plants["name"]).index(row.downstream), :, above] = lags
    return shares.reshape(len(plants) * DAYS, -1)


def optimum(study, aversion):
    """Columns: the blocks, the CVaR's threshold, then each scenario's shortfall, power and spill.

    One m³/s gives one MW. Each contract is tried on one side, and then on the other.
    """
    plants, prices, inflows, futures, earlier, chances = (
        study.tables[name]
        for name in ("plants", "prices", "inflows", "futures", "contracts", "probabilities")
    )
    chance = chances.set_index("scenario")["probability"]
    pairs = list(itertools.product(prices.groupby("scenario"), inflows.groupby("scenario")))
    cells, blocks = len(plants) * DAYS, len(futures)
    columns = np.eye(blocks + 1 + len(pairs) * (1 + 2 * cells))
    taken, threshold = columns[:blocks], columns[blocks]

    def each(column):
        return plants[column].to_numpy().repeat(DAYS)

    sold = (np.where(futures["side"] == "sell", 1, -1)[:, None] * delivery(futures)).T
    signed = earlier["volume_mw"][0] * delivery(earlier)[0]
    stored = HM3 * np.kron(np.eye(len(plants)), np.tri(DAYS))
    least = np.where(np.arange(cells) % DAYS == DAYS - 1, 0, -each("volume_start_hm3"))
    rows, limits, gain, constant = [], [], aversion * threshold, 0.0
    for at, ((p, price), (w, inflow)) in enumerate(pairs):
        own = columns[blocks + 1 + at * (1 + 2 * cells) :][: 1 + 2 * cells]
        shortfall, power, outflow = own[0], own[1:][:cells], own[1:][:cells] + own[1:][cells:]
        price, weight = price["price"].to_numpy(), chance[p] * chance[w]
        natural = stored @ inflow[plants["name"]].to_numpy().T.ravel()
        change = stored @ (arrivals(plants) @ outflow - outflow)
        pool = np.tile(np.eye(DAYS), len(plants)) @ power - sold @ taken
        sales = sold.sum(axis=0) * futures["price"].to_numpy()
        profit = 24 * (price @ pool - each("variable_cost") @ power + sales @ taken)
        fixed = 24 * signed @ (earlier["price"][0] - price)
        room = each("volume_max_hm3") - each("volume_start_hm3")
        rows += [change, -change, -outflow, power, -pool, [threshold - profit - shortfall]]
        limits += [room - natural, natural - least, -each("outflow_min_m3s"), each("capacity_mw")]
        limits += [-signed, [fixed]]
        tail = 1 - study.settings.risk.confidence
        gain = gain + weight * ((1 - aversion) * profit - aversion * shortfall / tail)
        constant += weight * (1 - aversion) * fixed
    values = []
    for sides in itertools.product(("sell", "buy"), repeat=3):
        open_ = futures["side"] == futures["contract"].map(dict(zip("ABC", sides, strict=True)))
        bounds = [*((0, mw) for mw in futures["volume_mw"] * open_), (None, None)]
        bounds += [(0, None)] * (len(columns) - len(bounds))
        found = linprog(-gain, np.vstack(rows), np.concatenate(limits), bounds=bounds)
        values += [constant - found.fun] if found.success else []
    return max(values)


@pytest.mark.parametrize(("seed", "aversion"), [(0, 0.6), (2, 1.0), (7, 0.0)])
def test_random_trees_with_delays_and_weights_reach_the_same_optimum(seed, aversion):
    study = random_case(seed, {"risk.aversion": aversion})
    assert sim.run(study).summary["objective"] == pytest.approx(optimum(study, aversion), rel=1e-7)


def test_plain_probabilities_go_to_the_one_table_whose_scenarios_they_list():
    prices, inflows = {"1": [10], "2": [50]}, {"1": {"A": [10]}}
    weights = "scenario,probability\n1,0.25\n2,0.75"
    results = sim.run(hedge([plant("A")], prices, inflows, probabilities=weights))
    assert results.summary["expected_profit"] == pytest.approx(24 * 10 * 40)


@pytest.mark.parametrize(
    ("contract", "hours"),
    [("volume_mw,price\n4,70", 48), (f"start,volume_mw,price\n{day(1)} 18:00,4,70", 6)],
)
def test_an_earlier_contract_counts_for_its_hours_within_the_horizon(contract, hours):
    study = hedge([plant("A")], {"p": [50, 50]}, {"w": {"A": [10, 10]}}, contracts=contract)
    assert sim.run(study).summary["objective"] == pytest.approx(48 * 10 * 50 + hours * 4 * 20)

"""Settlement, the MRE, the limit on sales and forward trading under central dispatch."""

import numpy as np
import pandas as pd
import pytest

import sim
from agents.assets.reservoirs.system import Rivers
from sim.errors import InputError
from sim.simulation.central_model import CentralSimulation
from tests.helpers.markets import cash
from tests.helpers.reservoirs import hydro_thermal

AGENTS = """\
name,role,risk_aversion,zone,demand_share,tariff,position_limit_mw,hedge_share
H,generator,0.7,,,,,
L,generator,0.7,,,,,
R,retailer,0.7,N,1,200,,
Q,retailer,0.7,S,1,200,,
X,speculator,0,,,,30,
"""
FUTURES = {"futures.products": ["quarter"]}
HOURS = np.array([744, 672, 744, 720, 744, 720])


def bilateral(mw=40):
    return f"seller,buyer,zone,start,end,volume_mw,price\nH,Q,S,2025-01-01,2025-07-01,{mw},150"


def test_hydro_is_paid_for_firm_energy_times_gsf_in_its_own_zone():
    results = sim.run(hydro_thermal())
    gsf, profit = results.scenarios["gsf"], cash(results)
    assert profit["H"] == pytest.approx(HOURS @ (45 * gsf * results.prices["N"]))
    assert profit["L"] == pytest.approx(HOURS @ (20 * gsf * results.prices["S"]))
    assert cash(results, "mre")["H"] != 0


@pytest.mark.parametrize("keys", [{}, FUTURES])
def test_a_sale_in_another_submarket_leaves_an_exposure(keys):
    agents = "name,role,zone,demand_share,tariff\nQ,retailer,S,1,200"
    links = "from,to,capacity_mw\nN,S,2"
    results = sim.run(hydro_thermal(keys, agents=agents, bilaterals=bilateral(), links=links))
    north, south, credit = results.prices["N"], results.prices["S"], 45 * results.scenarios["gsf"]
    hydro = results.companies.set_index("company").loc["H"]
    difference = HOURS @ (credit * north - 40 * south)
    assert hydro["profit"] == pytest.approx(40 * 150 * HOURS.sum() + difference)
    assert hydro["submarket_exposure"] < 0
    assert hydro["submarket_exposure"] == pytest.approx(
        HOURS @ (np.minimum(credit, 40) * (north - south))
    )
    settled = results.settlement.query("agent == 'H'").set_index("zone")
    assert settled["amount"].sum() == pytest.approx(difference)
    assert settled["difference_mwh"]["S"] == pytest.approx(-40 * HOURS.sum())


def test_bilateral_sales_need_firm_energy_or_purchases():
    with pytest.raises(InputError, match=r"H sells 50.0 MW .* firm energy is 45.0 MW"):
        hydro_thermal(agents=AGENTS, bilaterals=bilateral(mw=50))
    backed = bilateral(mw=50) + "\nT,H,N,2025-01-01,2025-07-01,5,100"
    assert len(hydro_thermal(agents=AGENTS, bilaterals=backed).inputs["bilaterals"]) == 2


def test_futures_cannot_take_sales_past_firm_energy_in_all_zones_together():
    agents = AGENTS.replace("H,generator,0.7,,,,,", "H,generator,,,,,500,3")
    agents = agents.replace("R,retailer,0.7,N,1,200,,", "R,retailer,,N,1,200,,1")
    results = sim.run(hydro_thermal(FUTURES, agents=agents, bilaterals=bilateral(mw=30)))
    assert results.trades.query("agent == 'H' and zone == 'N'")[
        "sold_mw"
    ].tolist() == pytest.approx([15, 15])
    # R wants 60 MW at any price, but a speculator can sell only what it buys in the other zone.
    held = results.trades.query("agent == 'X'").pivot(index="product", columns="zone")["sold_mw"]
    assert (held["N"] > 1).all() and (held.sum(axis=1) < 1e-6).all()


@pytest.mark.slow
def test_companies_hedge_without_changing_the_dispatch():
    keys = {"replications": 7, "futures.options": ["call"], "futures.products": ["month"]}
    hedged = sim.run(hydro_thermal(keys, agents=AGENTS))
    plain = sim.run(hydro_thermal({"replications": 7}, agents=AGENTS))
    pd.testing.assert_frame_equal(hedged.prices, plain.prices)
    assert set(hedged.futures["replication"]) == set(range(1, 8))
    assert hedged.futures["volume_mw"].sum() > 0 and len(hedged.options)
    trades = hedged.trades.query("kind == 'future'").merge(
        hedged.futures, on=["replication", "product", "zone"], suffixes=("", " again")
    )
    hours = (trades["end"] - trades["start"]) / pd.Timedelta(hours=1)
    gains = trades["sold_mw"] * hours * (trades["price"] - trades["realised_spot"])
    booked = cash(hedged, "futures")
    assert booked["H"] == pytest.approx(gains[trades["agent"] == "H"].sum())


def test_beliefs_follow_the_present_state_and_not_the_inflows_to_come(monkeypatch):
    study, realised = hydro_thermal(FUTURES, agents=AGENTS), Rivers.realised

    def with_drought(first_month):
        def dried(self, streams):
            inflows = realised(self, streams)
            inflows[:, first_month:] *= 0.2
            return inflows

        monkeypatch.setattr(Rivers, "realised", dried)
        return sim.run(study).futures.query("product == 'base 2025-Q2' and zone == 'S'").iloc[0]

    none, unseen, seen = with_drought(99), with_drought(3), with_drought(1)
    assert unseen["expected_spot"] == none["expected_spot"] < seen["expected_spot"]
    assert unseen["realised_spot"] > none["realised_spot"]


def test_a_hydro_company_is_hedged_against_its_credit_and_not_its_own_output():
    results = sim.run(hydro_thermal(agents=AGENTS, bilaterals=bilateral()))
    hydro = results.companies.set_index("company").loc["H"]
    credit = HOURS @ (45 * results.scenarios["gsf"])
    assert hydro["energy_mwh"] != pytest.approx(credit, rel=0.01)
    assert hydro["hedged_share"] == pytest.approx(40 * HOURS.sum() / credit)


@pytest.mark.slow
def test_overlapping_products_cannot_take_sales_past_firm_energy():
    keys = {"futures.products": ["month", "quarter"], "futures.ahead": 3, "forecast.scenarios": 8}
    agents = AGENTS.replace("L,generator,0.7,,,,,", "L,generator,,N,,,80,3")
    results = sim.run(hydro_thermal(keys, agents=agents))
    trades = results.trades.merge(results.futures[["product", "start", "end"]].drop_duplicates())
    held = [trades[(trades["start"] <= t) & (t < trades["end"])] for t in results.prices["time"]]
    most = pd.DataFrame([t.groupby("agent")["sold_mw"].sum() for t in held]).max()
    assert most["L"] == pytest.approx(20)
    assert (most - results.companies.set_index("company")["firm_energy_mw"]).max() < 1e-6


def test_consumers_who_own_a_plant_pay_less_by_its_profit():
    results = sim.run(hydro_thermal(agents="name,role\nH,consumer"))
    prices, served = results.prices[["N", "S"]], results.demand[["N", "S"]]
    bought = HOURS @ (prices * served).sum(axis=1)
    earned = HOURS @ (45 * results.scenarios["gsf"] * prices["N"])
    assert results.summary["consumer_cost"] == pytest.approx(bought - earned)


def test_a_failed_batch_is_named_and_loses_no_other(monkeypatch):
    step = CentralSimulation.step

    def faulty(model):
        if 0 in model.replications:
            raise sim.SolveError("no solution")
        step(model)

    monkeypatch.setattr(CentralSimulation, "step", faulty)
    with pytest.raises(sim.WattfolioError) as error:
        sim.run(
            hydro_thermal(FUTURES | {"replications": 7, "forecast.scenarios": 2}, agents=AGENTS)
        )
    said = "1 of 2 batches of replications failed:\n  test, replications 1 to 5: no solution"
    assert str(error.value) == said
    assert error.value.finished.replications["replication"].tolist() == [6, 7]

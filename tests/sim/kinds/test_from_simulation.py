"""From the `brazil` simulation's results folder, through each kind, to a ranking."""

import pandas as pd
import pytest

import sim
from market.timeline import Timeline
from tests.helpers.investing import Studies
from tests.support import wattfolio

TIME = {"start": "2026-01-01", "end": "2027-01-01", "step": "1mo"}
HOURS = Timeline.between(*TIME.values()).hours


@pytest.fixture(scope="module")
def brazil(tmp_path_factory):
    small = {
        "time": TIME,
        "replications": 12,
        "central.max_iterations": 3,
        "central.extra_years": 0,
    }
    out = tmp_path_factory.mktemp("results") / "brazil"
    sim.run(sim.load("brazil", small), out=out)
    return out


def mean_earnings(brazil, profile, price="price"):
    """Of 1 MW over the year."""
    table = pd.read_csv(brazil / "scenarios.csv")
    return ((table[profile] * table[price]).to_numpy().reshape(-1, 12) @ HOURS).mean()


@pytest.mark.slow
def test_brazil_goes_through_expansion_to_a_ranking(brazil, tmp_path):
    keys = [f"tables.scenarios={brazil.as_posix()}", "time.end=2027-01-01", "contract_price=0"]
    sets = [word for key in [*keys, "discount_rate_per_year=0"] for word in ("--set", key)]
    first = wattfolio("run", "expansion", *sets, "--out", tmp_path / "expansion")
    assert first.returncode == 0, first.stderr
    second = wattfolio("rank", tmp_path / "expansion/payoffs.csv", "--out", tmp_path / "ranking")
    assert second.returncode == 0, second.stderr
    own, ranked = (
        pd.read_csv(tmp_path / f"{name}/ranking.csv") for name in ("expansion", "ranking")
    )
    pd.testing.assert_frame_equal(own, ranked)
    assert list(ranked["alternative"]) == ["existing", "wind RN", "wind RS", "biomass"]
    laplace = pd.read_csv(tmp_path / "ranking/criteria.csv")["laplace"]
    assert laplace[0] == pytest.approx(200 * mean_earnings(brazil, "gsf"))


def test_a_fund_reads_the_results(brazil):
    keys = {"budget": 1, "contract_price": 0, "discount_rate_per_horizon": 0}
    results = Studies({"kind": "fund", "time": TIME, **keys}).run(
        assets="name,firm_energy_mw,cost,profile,capacity_mw,zone\nfarm,4,1,wind_ne,10,NE",
        scenarios=brazil / "scenarios.csv",
    )
    earned = 10 * mean_earnings(brazil, "wind_ne", "pld NE")
    assert results.summary["objective"] == pytest.approx(earned - 1)


def test_a_mix_reads_the_results(brazil):
    results = Studies({"kind": "mix", "time": TIME, "capital_rate_per_year": 0}).run(
        assets="name,current_mw,investment_per_mw,lifetime_years,profile\n"
        "wind,1,4e6,20,wind_ne\nsolar,1,3e6,20,solar",
        scenarios=brazil / "scenarios.csv",
    )
    expected = mean_earnings(brazil, "solar") / 150_000 - 1
    assert results.returns["mean_return"][1] == pytest.approx(expected)


def test_an_allocation_reads_the_results(brazil):
    keys = {"tables.scenarios": str(brazil), "time": TIME, "max_alternatives": 3}
    keys |= {"assets.solar SE.profile": "solar", "assets.solar NE.profile": "solar"}
    results = sim.run(sim.load("allocation", keys))
    assert len(results.harmonious) == 3
    assert results.payoffs.shape[1] == 2 + 12
    gsf = pd.read_csv(brazil / "scenarios.csv")["gsf"].to_numpy().reshape(-1, 12) @ HOURS / 8760
    assert results.summary["expected_today"]["exposure"] == pytest.approx(330 - 132 * gsf.mean())

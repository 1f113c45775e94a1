import numpy as np
import pytest

import sim
from decision.errors import InfeasibleError
from sim.study.sources import BUNDLED
from tests.helpers.investing import Studies, scenarios
from tests.support import shared

PORTUGAL = Studies(
    {"kind": "mix", "target_capacity_mw": 1936.8, "min_renewable_share": 0.3},
    **{
        name: (BUNDLED / f"mix-portugal/{name}.csv").read_text()
        for name in ("assets", "correlation")
    },
)
TIME = {"start": "2025-01-01", "end": "2027-01-01", "step": "1mo"}
SIMULATED = Studies(
    {"kind": "mix", "time": TIME, "capital_rate_per_year": 0, "tax_rate": 0.25},
    assets="""\
    name,current_mw,investment_per_mw,lifetime_years,hours_per_year,profile,tariff,fuel,efficiency
    gas,10,200000,2,4000,,,gas,0.5
    wind,10,100000,1,,wind,50,,
    """,
    scenarios=scenarios(TIME, price=[[60], [100]], gas=10, co2=25, wind=[[0.5], [0.25]]),
)


@pytest.mark.parametrize("study", ["mix-portugal", "cases/mix-portugal"])
def test_portugal_gives_the_published_and_the_computed_figures(study):
    results = sim.run(shared(study) if "/" in study else study)
    assert results.summary["current_return"] == pytest.approx(0.381, abs=5e-4)
    assert results.summary["current_risk"] == pytest.approx(0.3857, abs=5e-5)
    frontier = results.frontier
    assert list(frontier)[:3] == ["return", "risk", "coal_mw"]
    least = np.interp([0.3868, 0.5163], frontier["return"], frontier["risk"])
    assert least == pytest.approx([0.2183, 0.3109], abs=1e-4)
    np.testing.assert_allclose(frontier.iloc[:, 2:].sum(axis=1), 1936.8)
    assert (frontier["hydro_mw"] + frontier["wind_mw"]).min() == pytest.approx(0.3 * 1936.8)
    assert results.trades["buy_mw"].sum() == pytest.approx(1936.8 - 1614)


def test_the_published_portfolio_has_its_return_and_risk_and_is_beaten():
    mw = {"coal": 6.33, "gas": 63.17, "oil": 0, "hydro": 12.5, "wind": 18}
    summary = PORTUGAL.run({f"assets.{name}.current_mw": v for name, v in mw.items()}).summary
    assert summary["current_return"] == pytest.approx(0.5163, abs=1e-4)
    assert summary["current_risk"] == pytest.approx(0.3188, abs=1e-4)
    assert summary["recommended_risk"] == pytest.approx(0.3109, abs=1e-4)


def test_improvements_run_from_todays_return_to_todays_risk():
    results = PORTUGAL.run({"only_improvements": True})
    assert results.frontier["return"].iloc[0] == pytest.approx(results.summary["current_return"])
    assert results.frontier["risk"].iloc[-1] == pytest.approx(results.summary["current_risk"])
    with pytest.raises(InfeasibleError, match="no mix matches today's"):
        PORTUGAL.run({"only_improvements": True, "assets.oil.min_share": 0.6})


def test_limits_are_shares_of_capacity():
    keys = {"assets.gas.max_share": 0.4, "assets.oil.min_share": 0.1, "target_capacity_mw": 100}
    frontier = PORTUGAL.run(keys).frontier
    assert (frontier["gas_mw"].max(), frontier["oil_mw"].min()) == pytest.approx((40, 10))
    with pytest.raises(InfeasibleError, match="Lower target_return"):
        PORTUGAL.run(keys | {"target_return": 0.6})


def test_simulated_returns_follow_the_cash_flow():
    keys = {"assets.gas.co2_t_per_mwh_fuel": 0.2, "assets.gas.fixed_cost_per_mw": 20_000}
    results = SIMULATED.run(keys)
    # Gas makes 30 or 70 a MWh, so 100,000 or 260,000 a year, of which 100,000 is free of tax.
    assert list(results.returns["mean_return"]) == pytest.approx([0.6, 0.75 * 0.6425])
    assert list(results.returns["risk"]) == pytest.approx([0.6, 0.75 * 0.5475])
    assert results.correlation["wind"][0] == pytest.approx(-1)
    assert results.frontier["risk"][0] == pytest.approx(0, abs=1e-5)
    assert list(results.yearly_returns["name"]) == ["gas", "gas", "wind"]


def thermal_returns(paths):
    study = sim.load("mix-simulated", {"sampling.scenarios.scenarios": 1})
    keys = study.settings.model_dump(exclude_unset=True)
    for name in ("river", "wind"):
        del keys["processes"]["scenarios"][name]
    keys["sampling"]["scenarios"]["scenarios"] = paths
    keys["min_renewable_share"] = 0
    return Studies(keys, assets=study.tables["assets"][:3]).run().returns


@pytest.mark.slow
def test_thermal_returns_match_the_computed_ones():
    """With 4,000 paths the standard error is about 0.01 for a mean, and 0.02 for a risk."""
    returns = thermal_returns(4000)
    assert list(returns["mean_return"]) == pytest.approx([-0.10, 0.34, -0.91], abs=0.04)
    assert list(returns["risk"]) == pytest.approx([0.73, 0.82, 1.16], abs=0.06)


@pytest.mark.slow
def test_the_simulated_example_comes_near_the_published_hydro_return():
    returns = sim.run(sim.load("mix-simulated", {"sampling.scenarios.scenarios": 25})).returns
    assert returns["mean_return"][3] == pytest.approx(0.3093, abs=0.08)


def correlation(ab, ac, bc, ba=None):
    rows = [f"coal,1,{ab},{ac},0", f"gas,{ba or ab},1,{bc},0", f"oil,{ac},{bc},1,0", "wind,0,0,0,1"]
    return {
        "assets": PORTUGAL.tables["assets"].replace("hydro,390,73360,yes,0.3093,0.47\n", ""),
        "correlation": "\n".join(["name,coal,gas,oil,wind", *rows]),
    }


def test_an_impossible_correlation_matrix_names_the_assets():
    message = PORTUGAL.fault(**correlation(0.9, 0.9, -0.9))
    assert "not positive semi-definite" in message
    assert "among coal, gas and oil cannot" in message


@pytest.mark.parametrize(
    ("study", "keys", "tables", "message"),
    [
        (PORTUGAL, {}, correlation(0.2, 0, 0, ba=0.3), "its mirror image is 0.3"),
        (PORTUGAL, {"correlation.oil.oil": 0.9}, {}, "with itself is 1"),
        (PORTUGAL, {"assets.oil.name": "fuel"}, {}, "has no row for 'fuel'"),
        (PORTUGAL, {"assets.*.min_share": 0.3}, {}, "sums to 1.5"),
        (PORTUGAL, {"assets.*.max_share": 0.1}, {}, "sums to 0.5"),
        (PORTUGAL, {"assets.gas.min_share": 0.8}, {}, "at most 0.2 of the capacity"),
        (PORTUGAL, {"assets.gas.risk": ""}, {}, "add scenarios to simulate it"),
        (SIMULATED, {"assets.gas.mean_return": 0.1}, {}, "is simulated in this study"),
        (SIMULATED, {"assets.gas.profile": 0.5}, {}, "exactly one"),
        (SIMULATED, {"time.end": "2025-07-01"}, {}, "less than a year"),
        (SIMULATED, {"assets.gas.fuel": "gaz"}, {}, "Did you mean 'gas'"),
    ],
)
def test_bad_input_is_named(study, keys, tables, message):
    assert message in study.fault(keys, **tables)


def test_it_says_when_the_limits_cost_return():
    results = PORTUGAL.run({"min_renewable_share": 1, "frontier.points": 2})
    assert results.summary["recommended_return"] < results.summary["current_return"]
    assert results.findings[2].startswith("No mix within the limits earns as much as today's")


def test_processes_need_a_horizon():
    price = {"process": "price", "long_run": 40, "reversion": 1, "volatility": 0.2}
    assert "key time: is missing" in PORTUGAL.fault({"processes.scenarios.price": price})

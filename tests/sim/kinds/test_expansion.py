import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import sim
from decision.errors import InfeasibleError
from sim.kinds.expansion import findings
from tests.helpers.investing import Studies, scenarios
from tests.support import ROOT, shared

TIME = {"start": "2025-01-01", "end": "2025-03-01", "step": "1mo"}
HOURS = np.array([744, 672])
COLUMNS = {"price": [[50], [150]], "gsf": [[1.0], [0.6]], "wind": [[0.2], [0.6]]}
STUDY = Studies(
    {
        "kind": "expansion",
        "contract_price": 100,
        "discount_rate_per_year": 0,
        "time": TIME,
        "risk": {"confidence": 0.5, "aversion": 0.5},
    },
    assets="""\
    name,status,capacity_mw,firm_energy_mw,profile,investment,lifetime_years
    hydro,existing,100,100,gsf,,
    wind,candidate,50,20,wind,1200000,10
    """,
    scenarios=scenarios(TIME, **COLUMNS),
)
# An hour of hydro earns 5,000 or 9,000 at spot, and the whole contract adds or takes 5,000.
# Wind earns 500 or 4,500, and its contract adds or takes 1,000. Its annuity is 10,000 a month.


@pytest.mark.slow
def test_the_reference_case_gives_its_options():
    case = shared("cases/expansion-brazil")
    options, expected = sim.run(case)["options"], pd.read_csv(case / "expected/options.csv")
    assert list(options) == list(expected)
    assert list(options["option"]) == list(expected["option"])
    np.testing.assert_allclose(options["contracted_share"], expected["contracted_share"], atol=1e-3)
    np.testing.assert_allclose(options.iloc[:, 2:], expected.iloc[:, 2:], rtol=1e-4)


@pytest.mark.slow
def test_the_example_gives_the_published_capital_cost_without_heavy_imports():
    script = (
        "import sys, sim; print(round(sim.run('expansion').options.capital_cost[1] / 1e6, 2),"
        "[name for name in ('pyomo', 'mesa', 'skcriteria') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).strip() == b"109.56 []"


def test_the_contract_evens_out_two_scenarios():
    results, hours = STUDY.run(), HOURS.sum()
    options = results.options.set_index("option")
    assert list(options.loc["existing"]) == pytest.approx([0.4, 7000 * hours, 7000 * hours, 0])
    net = 9500 * hours - 20_000
    assert list(options.loc["wind"]) == pytest.approx([2 / 3, net, net, 20_000])
    # Alone, wind sells all that it may and is still left with 1,500 or 3,500.
    synergy = results.synergy.iloc[0]
    assert synergy["alone"] == pytest.approx(2000 * hours - 20_000)
    assert synergy["synergy"] == pytest.approx(500 * hours)
    assert synergy["expected_synergy"] == pytest.approx(0, abs=1e-6)
    assert results.findings[0].startswith("Add wind, and sell 66.7%")


def test_a_dear_candidate_is_not_built():
    results = STUDY.run({"assets.wind.investment": 1e9})
    assert results.summary["recommended"] == "existing"
    assert results.findings[0].startswith("Build nothing")


def test_outages_running_costs_and_dispatch_change_what_a_plant_earns():
    cells = {"forced_outage_rate": 0.1, "planned_outage_rate": 0.2, "variable_cost": 60}
    keys = {f"assets.wind.{name}": value for name, value in cells.items()}
    keys |= {"assets.wind.fixed_cost_per_year": 6000, "risk.aversion": 0}
    for dispatchable, hourly in ((False, (-100 + 2700) / 2), (True, 2700 / 2)):
        gain = STUDY.run(keys | {"assets.wind.dispatchable": dispatchable}).synergy["gain"][0]
        assert gain == pytest.approx(0.72 * hourly * HOURS.sum() - 21_000)


def test_output_settles_in_its_zone_and_the_contract_at_the_price():
    zoned = scenarios(TIME, **COLUMNS, price_NE=10)
    results = STUDY.run({"assets.wind.zone": "NE", "risk.aversion": 0}, scenarios=zoned)
    assert results.synergy["gain"][0] == pytest.approx(20 * 10 * HOURS.sum() - 20_000)
    assert "no column 'price_N'" in STUDY.fault({"assets.wind.zone": "N"}, scenarios=zoned)


def test_firm_energy_follows_its_season():
    season = pd.DataFrame({"month": range(12, 0, -1), "hydro": [1] * 10 + [0.5, 1.5]})
    results = STUDY.run({"contract_price": 200}, seasonality=season)
    assert list(results.monthly["contract_mw"]) == pytest.approx([150, 50, 170, 70])
    assert "averages 2" in STUDY.fault(seasonality=season.assign(hydro=2))
    assert "month 12" in STUDY.fault(seasonality=season[1:])


def test_days_add_up_to_months_and_part_of_a_month_pays_part_of_the_annuity():
    time = TIME | {"step": "1d"}
    daily = STUDY.run({"time": time, "discount_rate_per_year": 0.1})
    pd.testing.assert_frame_equal(daily.options, STUDY.run({"discount_rate_per_year": 0.1}).options)
    short = STUDY.run({"time": time | {"end": "2025-02-15"}})
    assert short.options["capital_cost"][1] == pytest.approx(15_000)


def test_probabilities_weigh_the_scenarios():
    keys = {"risk.aversion": 0}
    results = STUDY.run(keys, probabilities="scenario,probability\ns1,0.25\ns2,0.75")
    assert results.options["expected_value"][0] == pytest.approx(8000 * HOURS.sum())


def test_a_floor_holds_the_contract_back():
    keys, hours = {"contract_price": 110, "risk.aversion": 0}, HOURS.sum()
    # Hydro's worse hour is 9,000 - 4,000 x share, and at best 7,400.
    options = STUDY.run(keys | {"risk.cvar_floor": 7000 * hours}).options
    assert options["contracted_share"][0] == pytest.approx(0.5)
    results = STUDY.run(keys | {"risk.cvar_floor": 8000 * hours})
    assert list(results.options["cvar"].isna()) == [True, False]
    assert list(results.ranking["alternative"]) == ["wind"]
    with pytest.raises(InfeasibleError, match="the highest CVaR is"):
        STUDY.run(keys | {"risk.cvar_floor": 1e12})


def test_a_sweep_equals_separate_runs():
    results = sim.run("expansion")
    for name, key, column, value in (
        ("aversion_sweep", "risk.aversion", "aversion", 0.2),
        ("price_sweep", "contract_price", "contract_price", 192),
    ):
        off = {"sweep": {"aversions": [], "contract_prices": []}}
        alone = sim.run(sim.load("expansion", {key: value, **off})).options
        rows = results[name][results[name][column] == value]
        np.testing.assert_allclose(rows.iloc[:, 2:], alone.iloc[:, 1:4], rtol=1e-9)


def test_scenarios_can_be_drawn_from_processes():
    drawn = {
        "price": {"process": "price", "long_run": 100, "reversion": 0, "volatility": 0.3},
        "gsf": {"process": "capacity_factor", "monthly": 0.8, "std": 0.03},
        "wind": {"process": "capacity_factor", "monthly": 0.4, "std": 0.03},
    }
    keys = {"processes.scenarios": drawn, "sampling.scenarios.scenarios": 400}
    options = STUDY.run(keys, scenarios=None).options
    assert options["expected_value"][0] == pytest.approx(8000 * HOURS.sum(), rel=0.01)


@pytest.mark.parametrize(
    ("keys", "tables", "message"),
    [
        ({}, {"probabilities": "scenario,probability\ns1,0.5\ns2,0.4"}, "sums to 0.9"),
        ({}, {"scenarios": scenarios(TIME, **COLUMNS)[:-1]}, "2025-02-01 00:00 in scenario 's2'"),
        ({}, {"scenarios": scenarios(TIME, **COLUMNS | {"wind": 40})}, "not MW or per cent"),
        ({"assets.wind.profile": "wnd"}, {}, "Did you mean 'wind'"),
        ({"assets.wind.lifetime_years": ""}, {}, "wind has an investment"),
        ({"assets.wind.investment": ""}, {}, "wind is a candidate"),
        ({"discount_rate_per_year": 7}, {}, "discount_rate_per_year"),
    ],
)
def test_bad_input_is_named(keys, tables, message):
    assert message in STUDY.fault(keys, **tables)


def test_a_negative_profile_is_pointed_out():
    (warning,) = STUDY.load(scenarios=scenarios(TIME, **COLUMNS | {"wind": -0.2})).warnings
    assert (warning.column, warning.message) == ("wind", "falls to -0.2, so the plant buys power")


def test_an_option_that_leads_twice_is_not_said_to_lead_in_between():
    sweep = pd.DataFrame(
        [
            (a, name, v, v)
            for a, b in ((0, 0), (0.5, 2), (1, 0))
            for name, v in (("x", 1), ("y", b))
        ],
        columns=["aversion", "option", "expected_value", "cvar"],
    )
    (sentence,) = findings._firmness(sweep, "y")
    assert sentence.endswith("'x' at 0, 'y' at 0.5 and 'x' at 1.")

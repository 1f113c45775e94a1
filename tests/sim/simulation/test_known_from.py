"""Changes that companies learn of late."""

import pickle

import numpy as np
import pandas as pd
import pytest

import sim
from sim.commands.load import change
from sim.errors import InputError
from sim.experiments.running import study_digest
from sim.simulation.model import Simulation
from sim.study.loading import redraw
from tests.helpers.markets import market
from tests.helpers.reservoirs import hydro_thermal

UNITS = """\
name,owner,technology,capacity_mw,fuel,efficiency,availability
ccgt,Gen,gas,300,gas,0.5,1
farm,Gen,wind,50,,,wind
"""
PLANTS = """\
name,owner,zone,capacity_mw,productivity,head_m,volume_max_hm3,volume_start_hm3
lake,Hydro,Z,60,0.008,125,100,50
"""
AGENTS = "name,role,hedge_share\nGen,generator,1\nFund,speculator,"
SERIES = {
    "demand": {"Z": 150.0},
    "availability": {"wind": 0.4},
    "fuels": {"gas": 30.0},
    "inflows": {"lake": 20.0},
}
NEWS_H = 19 * 24  # 20 January
SHOCK = {"scale": 1.5, "start": "2025-02-10", "known_from": "2025-01-20"}
CERTAIN = {f"forecast.{sort}_error": 0 for sort in ("demand", "wind", "fuel", "hydro")}


def study(keys=None, **tables):
    tables = {"units": UNITS, "plants": PLANTS, "agents": AGENTS, **SERIES, **tables}
    return market({"futures": {}, **(keys or {})}, end="2025-03-01", step="1d", **tables)


def beliefs(study, name, now):
    """Every forecast of the horizon that can be had at a time, [forecast, period]."""
    forecaster = Simulation(redraw(study, 1), 1).operator.outlook.setting.forecaster
    periods = slice(0, len(forecaster.timeline))
    single = forecaster.central(now, periods)[name], forecaster.expected(now, periods, 0)[name]
    return np.concatenate([single, forecaster.members(now, periods, 4)[name]])[..., 0]


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.parametrize("setting", ["given", "drawn", "forecast table", "process"])
def test_there_is_no_trace_before_the_news_and_all_of_it_after(name, setting):
    (column,) = SERIES[name]
    calm = {
        "given": study,
        "drawn": lambda: study({"forecast.truth": "drawn"}),
        "forecast table": lambda: study(**{f"{name}_forecast": SERIES[name]}),
        "process": lambda: study({f"processes.{name}.{column}.process": "factor"}),
    }[setting]()
    late = change(calm, {f"{name}.{column}": SHOCK})
    foreseen = change(calm, {f"{name}.{column}": {"scale": 1.5, "start": "2025-02-10"}})
    for now in (-15, NEWS_H - 1):
        np.testing.assert_array_equal(beliefs(late, name, now), beliefs(calm, name, now))
    for now in (NEWS_H, 1000):
        np.testing.assert_array_equal(beliefs(late, name, now), beliefs(foreseen, name, now))
        assert (beliefs(late, name, now)[:, -1] > beliefs(calm, name, now)[:, -1]).all()


def test_two_pieces_of_news_come_each_in_its_turn():
    first = change(study(CERTAIN), {"fuels.gas": SHOCK})
    both = change(
        first, {"fuels.gas": {"shift": 5, "start": "2025-02-20", "known_from": "2025-01-10"}}
    )
    last_day = [beliefs(both, "fuels", day * 24)[0, -1] for day in (0, 10, 20)]
    assert last_day == pytest.approx([30, 30 + 5, 30 * 1.5 + 5])
    dearer = change(both, {"fuels.gas.scale": 2})
    assert beliefs(dearer, "fuels", 0)[0, -1] == pytest.approx(60)


def test_water_is_held_back_from_the_day_of_the_news():
    """Gas triples from 10 February. Until then the lake fills, where it had been running."""
    calm = study(CERTAIN, fuels={"gas": np.linspace(31, 30, 59)})
    late = change(calm, {"fuels.gas": SHOCK | {"scale": 3, "known_from": "2025-01-08"}})
    usual, warned = (sim.run(s).dispatch["lake"].to_numpy() for s in (calm, late))
    # The gate for 9 January is the first after the news.
    np.testing.assert_allclose(warned[:8], usual[:8])
    assert usual[8:30].sum() > 0
    assert warned[8:30] == pytest.approx(0, abs=1e-6)


def test_equivalent_reservoirs_are_revalued_on_the_news():
    calm = hydro_thermal({"pool.dispatch": "auction", "forecast.demand_error": 0})
    shock = {"scale": 1.4, "start": "2025-05-01"}
    late = change(calm, {"demand.S": shock | {"known_from": "2025-03-10"}})
    usual, warned = (
        sim.run(s).reservoirs.groupby("time")["water_value"].sum().to_numpy() for s in (calm, late)
    )
    np.testing.assert_array_equal(warned[:2], usual[:2])
    assert warned[2] > usual[2]


def test_news_survives_saving_and_pickling(tmp_path):
    late = change(study(CERTAIN), {"fuels.gas": SHOCK | {"known_from": "2025-02-05"}})
    first = sim.run(late, out=tmp_path)
    assert first.futures["price"].tolist() == pytest.approx([60, 60])
    for copy in (sim.load(tmp_path / "study"), pickle.loads(pickle.dumps(late))):
        assert not copy.warnings
        pd.testing.assert_frame_equal(sim.run(copy).futures, first.futures)


def test_the_time_of_the_news_is_part_of_a_runs_digest():
    times = ("2025-01-20", "2025-01-21", "2025-01-20")
    one, other, same = (
        study_digest(change(study(), {"fuels.gas": SHOCK | {"known_from": t}})) for t in times
    )
    assert one == same != other


@pytest.mark.slow
def test_a_resumed_experiment_on_workers_follows_a_new_time(tmp_path):
    def expected(known_from, **options):
        experiment = {
            "scenarios.shock.fuels.gas": SHOCK | {"known_from": known_from},
            "objectives.consumer_cost": "min",
        }
        keys = {f"experiment.{name}": value for name, value in experiment.items()}
        results = sim.run(study(CERTAIN | keys), out=tmp_path, **options)
        return results.outcomes["expected_spot"].item()

    # Of 59 days at 60, the last 19 cost 90.
    assert expected("2025-01-20") == pytest.approx(60 + 30 * 19 / 59)
    assert expected("2025-02-05", jobs=2) == pytest.approx(60)


@pytest.mark.parametrize(
    "changes",
    [
        {"units.ccgt.capacity_mw": {"scale": 0.5, "known_from": "2025-01-20"}},
        {"pool.price_cap.known_from": "2025-01-20"},
        {"processes.fuels.gas": {"process": "factor", "scale": 2, "known_from": "2025-01-20"}},
    ],
)
def test_only_series_can_be_news(changes):
    with pytest.raises(InputError, match=r"known_from: only a change to a series.*availability"):
        change(study(), changes)


@pytest.mark.parametrize(
    ("given", "message"),
    [(SHOCK | {"known_from": "soon"}, "not a date"), ({"known_from": "2025-01-20"}, "no change")],
)
def test_bad_news_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        change(study(), {"fuels.gas": given})


def test_central_dispatch_says_what_it_cannot_do():
    with pytest.raises(InputError, match="central dispatch cannot hide a change"):
        change(hydro_thermal(), {"demand.S": {"scale": 1.1, "known_from": "2025-03-01"}})
    warnings = hydro_thermal({"forecast.truth": "drawn"}).warnings
    assert any("inflows are always drawn" in problem.message for problem in warnings)


def test_news_that_nobody_can_act_on_is_warned_of():
    tables = {name: SERIES[name] for name in ("demand", "availability", "fuels")}
    pool_alone = market(end="2025-03-01", step="1d", units=UNITS, **tables)
    warnings = change(pool_alone, {"fuels.gas": SHOCK}).warnings
    assert any("known_from" in str(w) and "nobody acts on a forecast" in str(w) for w in warnings)

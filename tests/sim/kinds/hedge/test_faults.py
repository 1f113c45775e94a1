import pytest

import sim
from sim.errors import InputError
from tests.sim.kinds.hedge.cascades import day, hedge, plant

PRICES = {"p": [40] * 4}
BLOCKS = "contract,start,end,side,volume_mw,price\n"


def refusal(plants, inflows=None, keys=None, **tables):
    inflows = inflows or {"p": {row["name"]: [10] * 4 for row in plants}}
    with pytest.raises(InputError) as caught:
        hedge(plants, PRICES, inflows, keys, **tables)
    return str(caught.value)


def test_a_loop_is_named_once():
    links = {"In": "A", "A": "B", "B": "A"}
    message = refusal([plant(name, downstream=below) for name, below in links.items()])
    assert message.count("loop") == 1
    assert "column downstream" in message and "A -> B -> A" in message


def test_an_unknown_downstream_plant_gets_a_suggestion():
    message = refusal([plant("Itutinga", downstream="Funil Grand"), plant("Funil Grande")])
    assert "'Itutinga' flows into 'Funil Grand'" in message
    assert "Did you mean 'Funil Grande'?" in message


def river(stored_days):
    """Down needs 20 m³/s. Up holds that flow for some days, and need not refill."""
    volume = 20 * 0.0864 * stored_days
    up = plant("Up", downstream="Down", volume_max_hm3=9, volume_start_hm3=volume, volume_end_hm3=0)
    return [up, plant("Down", outflow_min_m3s=20)]


DROUGHT = {
    "wet": {"Up": [30] * 4, "Down": [0] * 4},
    "dry": {"Up": [20, 0, 0, 0], "Down": [0] * 4},
}


def test_a_minimum_outflow_that_cannot_be_met_names_plant_scenario_and_period():
    message = refusal(river(1), DROUGHT)
    assert "column outflow_min_m3s: 'Down' runs out of water" in message
    assert f"at {day(2)} in inflow scenario 'dry', and lacks 3.456 hm³" in message
    assert "wet" not in message


def test_a_minimum_outflow_may_be_met_from_a_reservoir_upstream():
    results = sim.run(hedge(river(3), PRICES, DROUGHT))
    assert results.volumes.query("inflow_scenario == 'dry'")["Up"].iloc[-1] == pytest.approx(0)


def test_a_minimum_outflow_that_prevents_refilling_is_named():
    plants = [plant("A", volume_max_hm3=50, volume_start_hm3=20, outflow_min_m3s=15)]
    message = refusal(plants)
    assert "'A' is 1.728 hm³ short of its final volume" in message
    assert f"{day(3)} in inflow scenario 'p'" in message and "'A' (15 m³/s)" in message


def test_a_flood_past_the_greatest_outflow_is_named():
    message = refusal([plant("A", outflow_max_m3s=50)], {"w": {"A": [10, 90, 10, 10]}})
    assert f"'A' cannot stay within its greatest outflow of 50 m³/s at {day(1)}" in message


def test_earlier_contracts_that_cannot_be_met_are_named():
    message = refusal([plant("A")], contracts=f"start,end,volume_mw,price\n{day(2)},{day(4)},25,40")
    assert f"15 MW short of these contracts at {day(2)} in inflow scenario 'p'" in message


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"volume_start_hm3": 5}, "'A' starts with 5, outside its limits"),
        ({"volume_min_hm3": 5}, "least volume of 5"),
        ({"volume_end_hm3": 5}, "cannot end with 5"),
        ({"outflow_min_m3s": 5, "outflow_max_m3s": 4}, "least outflow of 5"),
        ({"min_mw": 101}, "cannot reach 101 MW"),
        ({"head_m": 0}, "no productivity or no head"),
    ],
)
def test_limits_that_contradict_each_other(cells, words):
    assert words in refusal([plant("A", **cells)])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"futures": f"{BLOCKS}F,{day(0)},{day(9)},sell,1,1"}, "'F' delivers outside the horizon"),
        ({"futures": f"{BLOCKS}F,{day(0)} 06:00,{day(1)} 00:00,sell,1,1"}, "splits a period"),
        (
            {"futures": f"{BLOCKS}F,{day(0)},{day(1)},sell,1,1\nF,{day(0)},{day(2)},buy,1,1"},
            "differs from that of the first block of 'F'",
        ),
        ({"probabilities": "scenario,probability\np,1"}, "a scenario of both prices and inflows"),
        ({"probabilities": "scenario,probability\nq,1"}, "'q' is not a scenario"),
        ({"probabilities": "scenario,probability,table\np,0.5,prices"}, "sums to 0.5"),
    ],
)
def test_faults_in_contracts_and_probabilities(tables, words):
    assert words in refusal([plant("A")], **tables)


def test_inflows_need_every_plant_and_pairs_need_partners():
    assert "no column for the plant 'B'" in refusal([plant("A"), plant("B")], {"w": {"A": [1] * 4}})
    message = refusal([plant("A")], {"w": {"A": [1] * 4}}, {"scenarios.combine": "paired"})
    assert "'w' has no partner" in message

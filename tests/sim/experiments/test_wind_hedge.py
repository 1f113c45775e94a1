import pytest

import sim


def test_a_copy_stands_alone_without_warnings(tmp_path):
    assert sim.check(sim.new("wind-hedge", tmp_path / "copy")) == ()


@pytest.mark.slow
def test_a_hedge_moves_money_from_dear_months_to_cheap_ones():
    outcomes = sim.run(sim.load("wind-hedge", {"replications": 3})).outcomes
    runs = outcomes.set_index(["alternative", "scenario", "replication"]).sort_index()
    profit, price = runs["Cierzo Eólica: profit"], runs["mean_price"]
    assert price["No hedge"].equals(price["Fully hedged"])
    assert price["No hedge", "As expected"].nunique() == 3
    exposure = {
        name: profit[name, "Gas spike"] - profit[name, "Gas slump"]
        for name in ("No hedge", "Half hedged", "Fully hedged")
    }
    assert (exposure["Fully hedged"].abs() < exposure["Half hedged"]).all()
    # The shocks are surprises, so the futures price is the same in both, and cancels.
    removed = exposure["No hedge"] - exposure["Half hedged"]
    assert (exposure["Half hedged"] - exposure["Fully hedged"]).tolist() == pytest.approx(
        removed.tolist()
    )

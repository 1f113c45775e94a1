"""Germany and Iberia, with the changes in benchmarks/markets, against their observed prices."""

import pandas as pd
import pytest

import sim
from tests.support import ROOT, shared


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "zone", "most_error"),
    [
        ("germany-2018", "DE", 5.7),
        ("germany-2019-flex", "DE", 4.7),
        ("iberia-2019", "ES", 5.8),
        ("iberia-2024", "ES", 27),
    ],
)
def test_a_year_is_near_its_observed_prices(case, zone, most_error):
    folder, changes = shared(f"cases/{case}"), f"benchmarks/markets/{case.split('-')[0]}.toml"
    results = sim.run(sim.load(folder, changes=ROOT / changes))
    price, observed = (
        results.prices[zone],
        pd.read_csv(folder / "expected/observed_prices.csv")[zone],
    )
    assert (price - observed).abs().mean() <= most_error
    if case != "iberia-2024":  # whose series hide the surplus behind its negative hours
        assert (observed < 0).sum() / 2 <= (price < 0).sum() <= 2 * (observed < 0).sum()
    assert results.summary["unserved_mwh"] == results.summary["dumped_mwh"] == 0
    assert results.balancing[["up_mw", "down_mw"]].to_numpy().sum() < 1

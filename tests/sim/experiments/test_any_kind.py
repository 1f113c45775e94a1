"""Experiments and workers on a kind of study that knows nothing of markets."""

import pytest

from sim.errors import InputError
from sim.experiments.kind import with_experiments
from sim.results.results import Results
from sim.study.experiment import ExperimentSettings
from sim.study.kind import Kind, RunOptions, Trials
from sim.study.loading import assemble
from sim.study.settings.common import RiskSettings, Settings


class Stall(Settings):
    """A stall buys `stock` at 1 and sells at 3. Each replication has one more customer."""

    stock: float = 0
    customers: float = 0
    replications: int = 3
    risk: RiskSettings = RiskSettings()
    experiment: ExperimentSettings | None = None


def day(study, replication, strategies):
    stock, customers = study.settings.stock, study.settings.customers + replication
    return Results({"takings": 3 * min(stock, customers) - stock}, {})


def stall(**experiment):
    trials = Trials(day, lambda study: (), {"takings": "max"}, {}, {})
    kind = with_experiments(Kind("", Stall, (), lambda study: (), None, {}, trials=trials))
    keys = {"format": 1, "kind": "stall", "experiment": {"objectives": ["takings"], **experiment}}
    return kind, assemble("stall", keys, {}, kinds={"stall": kind})


def test_alternatives_meet_scenarios(tmp_path):
    kind, study = stall(alternative_grid={"stock": [2, 10]}, scenario_grid={"customers": [2, 9]})
    results = kind.run(study, RunOptions(out=tmp_path / "out"))
    # A stock of 2 always sells out. One of 10 sells 2, 3 and 4, or 9, 10 and 10.
    assert results.payoffs.iloc[:, 2:].to_numpy().tolist() == [[4, 4], [-1, 19]]
    assert results.summary["winners"]["wald"] == ["stock=2"]
    assert results.summary["winners"]["laplace"] == ["stock=10"]
    assert len((tmp_path / "out/runs.jsonl").read_text().splitlines()) == 1 + 2 * 2 * 3


def test_a_cell_is_checked_by_its_own_kind():
    with pytest.raises(InputError, match=r"alternative 'more'.*stok.*Did you mean 'stock'"):
        stall(alternatives={"more": {"stok": 5}})

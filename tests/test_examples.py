"""Every bundled example can be copied, checked, run, saved and opened again."""

import pytest

import sim
from sim.commands.kinds import KINDS

NAMES = [example.name for example in sim.examples()]
# The examples that take a minute or more run at a smaller size. Their own tests solve them in full.
SMALLER = {
    "offer-8-plants": {"solver.time_limit_s": 15},
    "hedge-15-plants": {"time.step": "1mo"},
}


@pytest.mark.parametrize("name", NAMES)
def test_a_copy_stands_alone_and_has_no_faults(name, tmp_path):
    assert sim.load(sim.new(name, tmp_path / "copy")).warnings == sim.load(name).warnings


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_it_runs(name, tmp_path):
    results = sim.run(sim.load(name, SMALLER.get(name)), out=tmp_path / "out", jobs=2)
    assert results.findings
    kind = KINDS[results.study.settings.kind]
    assert set(results.tables) <= set(kind.outputs)
    assert set(results.summary) <= set(kind.figures)
    opened = sim.open_results(tmp_path / "out")
    assert {n: t.shape for n, t in opened.tables.items()} == {
        n: t.shape for n, t in results.tables.items()
    }

import numpy as np
import pyomo.core as pyo
import pytest

from decision.errors import InfeasibleError, SolveError
from decision.solver import LiveModel


def two_plants(sense=pyo.minimize, domain=pyo.Reals):
    """Serve 150 MW from 100 MW at 10 and 100 MW at 30."""
    m = pyo.ConcreteModel()
    m.output = pyo.Var(["coal", "gas"], bounds=(0, 100), domain=domain)
    m.demand = pyo.Constraint(expr=sum(m.output.values()) == 150)
    cost = 10 * m.output["coal"] + 30 * m.output["gas"] + 7
    m.goal = pyo.Objective(expr=cost if sense == pyo.minimize else -cost, sense=sense)
    return m, LiveModel(m, "dispatch")


@pytest.mark.parametrize(("sense", "sign"), [(pyo.minimize, 1), (pyo.maximize, -1)])
def test_a_dual_is_the_slope_of_the_objective_in_either_sense(sense, sign):
    m, live = two_plants(sense)
    row, before = live.rows(m.demand), live.solve()
    assert before.objective == sign * 2507
    assert before.duals[row] == sign * 30
    assert before.reduced_costs[live.columns(m.output)[0]] == sign * -20
    live.set_row_bounds(row, 151, 151)
    assert live.solve().objective - before.objective == sign * 30


def test_costs_bounds_and_rows_change_in_place():
    m, live = two_plants()
    output = live.columns(m.output)
    live.set_costs(output, [50, 30])
    assert live.solve().values[output].tolist() == [50, 100]
    live.set_bounds(output, 0, [100, 80])
    assert live.solve().values[output].tolist() == [70, 80]
    cut = live.add_rows(output, [1, -1], 0, np.inf)
    assert live.solve().values[output].tolist() == [75, 75]
    live.delete_rows(cut)
    assert live.solve().values[output].tolist() == [70, 80]


def test_ranges_and_unused_variables_survive_compiling():
    m = pyo.ConcreteModel()
    m.x, m.idle = pyo.Var(), pyo.Var(bounds=(0, 4))
    m.band = pyo.Constraint(expr=(2, m.x + 1, 9))
    m.goal = pyo.Objective(expr=m.x)
    live = LiveModel(m, "band")
    assert live.solve().objective == 1
    live.set_costs(np.concatenate([live.columns(m.x), live.columns(m.idle)]), -1)
    assert live.solve().objective == -12


def test_a_quadratic_objective():
    m, live = two_plants()
    output = live.columns(m.output)
    live.set_quadratic(output, np.eye(2))  # marginal costs 10 + x and 30 + y meet at 85 and 65
    np.testing.assert_allclose(live.solve().values[output], [85, 65], atol=1e-4)


def test_a_failed_solve_names_the_model_the_period_and_the_limits():
    m, live = two_plants()
    live.set_row_bounds(live.rows(m.demand), 250, 250)
    with pytest.raises(InfeasibleError) as failure:
        live.solve("2019-03-01")
    for part in ("dispatch", "2019-03-01", "demand = 250", "output[gas] <= 100"):
        assert part in str(failure.value)


def test_an_unbounded_model_is_a_failure():
    m, live = two_plants()
    live.set_bounds(live.columns(m.output), -np.inf, np.inf)
    with pytest.raises(SolveError, match="unbounded"):
        live.solve()


def test_a_milp_refuses_to_give_duals_until_it_is_relaxed():
    m, live = two_plants(domain=pyo.Integers)
    with pytest.raises(SolveError, match="no duals"):
        _ = live.solve().duals
    live.set_integer(live.columns(m.output), False)
    assert live.solve().duals[live.rows(m.demand)] == 30


def test_nan_is_refused():
    m, live = two_plants()
    with pytest.raises(SolveError, match="not numbers"):
        live.set_costs(live.columns(m.output), [1, np.nan])


class Stalling:
    """HiGHS, but its first runs get no iterations."""

    def __init__(self, highs, stalls):
        self.highs, self.stalls, self.tried = highs, stalls, []

    def __getattr__(self, name):
        return getattr(self.highs, name)

    def run(self):
        options = self.highs.getOptions()
        self.tried.append((options.solver, options.simplex_strategy, options.user_objective_scale))
        limit = 0 if len(self.tried) <= self.stalls else 1000
        for method in ("simplex", "ipm", "qp"):
            self.highs.setOptionValue(f"{method}_iteration_limit", limit)
        return self.highs.run()


def stalling(stalls):
    m, live = two_plants()
    live.set_options(presolve="off")
    live._highs = Stalling(live._highs, stalls)
    return m, live


@pytest.mark.parametrize(("stalls", "methods"), [(1, 1), (2, 2), (3, 3)])
def test_a_stalled_solve_starts_cold_and_then_tries_other_methods(stalls, methods):
    m, live = stalling(stalls)
    solution = live.solve()
    assert solution.objective == pytest.approx(2507)
    assert solution.duals[live.rows(m.demand)] == pytest.approx(30)
    live.solve()
    tried = live._highs.tried
    assert len(set(tried)) == methods and tried[-1] == tried[0]


@pytest.mark.parametrize("stalls", [2, 3])
def test_a_stalled_quadratic_solve_tries_other_scales_and_reports_in_its_own(stalls):
    """With 0.25 x² added to each cost, 10 + x / 2 = 30 + (150 - x) / 2 at x = 95."""
    m, live = stalling(stalls)
    live.set_quadratic(live.columns(m.output), 0.5 * np.eye(2))
    solution = live.solve()
    assert live._highs.tried[-1][2] != 0
    assert solution.values[live.columns(m.output)] == pytest.approx([95, 55], rel=1e-4)
    assert solution.objective == pytest.approx(950 + 1650 + 7 + (95**2 + 55**2) / 4)
    assert solution.duals[live.rows(m.demand)] == pytest.approx(57.5, rel=1e-4)


def test_a_solve_that_every_method_fails_is_an_error():
    with pytest.raises(SolveError, match=r"dispatch was not solved for noon.*iteration limit"):
        stalling(99)[1].solve("noon")


def test_no_fallback_gives_an_unbounded_model_an_optimum():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, None))
    m.enough = pyo.Constraint(expr=m.x[0] + m.x[1] >= 5)
    m.goal = pyo.Objective(expr=m.x[0] - m.x[1])
    live = LiveModel(m, "plan")
    live.set_quadratic(live.columns(m.x), [[1, 0], [0, 0]])
    with pytest.raises(SolveError, match="unbounded"):
        live.solve()

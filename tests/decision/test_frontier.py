import pytest
from hypothesis import given
from hypothesis import strategies as st

from decision.errors import InfeasibleError
from decision.frontier import Frontier, Point

menus = st.lists(st.tuples(st.integers(0, 6), st.integers(-6, 0)), min_size=1, max_size=12)


def choosing_from(menu, overshoot=0.0):
    """A frontier over (expected, CVaR) pairs, whose solver breaks every tie the wrong way."""
    points = sorted((Point(*pair, pair) for pair in menu), key=lambda p: p.expected + p.cvar)

    def at_floor(floor):
        if allowed := [p for p in points if p.cvar >= floor + overshoot]:
            return max(allowed, key=lambda p: p.expected)
        raise InfeasibleError("no solution")

    return Frontier(lambda a: max(points, key=lambda p: p.risk_adjusted(a)), at_floor)


@given(menus)
def test_the_ends_are_lexicographic(menu):
    frontier = choosing_from(menu)
    ends = [max(menu), max(menu, key=lambda pair: pair[::-1])]
    assert [p.decision for p in frontier.by_weights([0, 1])] == ends
    by_floors = frontier.by_floors(4)
    assert [by_floors[0].decision, by_floors[-1].decision] == ends


@given(menus)
def test_efficient_keeps_exactly_the_undominated_points(menu):
    undominated = {
        a for a in menu if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in menu)
    }
    kept = choosing_from(menu).efficient(Point(*pair, pair) for pair in menu)
    assert [p.decision for p in kept] == sorted(undominated, reverse=True)


def test_the_richest_end_is_found_where_safety_is_almost_free():
    menu = [(1000, 0), (1000, 10), (999.999, 100), (999.9, 900)]
    assert choosing_from(menu).at_aversion(0).decision == (1000, 10)


def test_the_safest_end_survives_a_floor_missed_by_rounding():
    frontier = choosing_from([(9, 0), (5, 4), (6, 4)], overshoot=1e-12)
    assert frontier.at_aversion(1).decision == frontier.at_floor(4).decision == (6, 4)


def test_floors_find_a_point_that_no_weight_picks():
    frontier = choosing_from([(20, 0), (14, 5), (10, 10)])
    assert (14, 5) not in [p.decision for p in frontier.by_weights(a / 20 for a in range(21))]
    assert [(p.floor, p.expected) for p in frontier.by_floors(3)] == [(0, 20), (5, 14), (10, 10)]


def test_a_floor_out_of_reach_names_the_highest_cvar():
    with pytest.raises(InfeasibleError, match=r"the highest is 10\.00"):
        choosing_from([(20, 0), (10, 10)]).at_floor(11)

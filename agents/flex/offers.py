"""From a unit's self-schedules to its day-ahead offers.

An owner asks how far the whole price forecast would have to shift for its best schedule to have
the unit running in a period, and offers at the forecast plus that shift. So if prices differ from
the forecast by any constant, the auction gives the unit the schedule that is best at those prices.
"""

import numpy as np

from agents.assets.base import Orders
from agents.flex.self_schedule import SelfSchedule
from decision.arrays import Floats
from market.orders import SELL

_LADDER = np.array([0.02, 0.06, 0.11, 0.17, 0.25, 0.35, 0.5, 0.7, 1, 1.5, 2.5, 5, 12, 40])
_SHIFTS = np.concatenate([-_LADDER[::-1], _LADDER])
"""The shifts that are tried, as multiples of the units' typical cost."""
_TIE_BREAK = 1e-3


def day_ahead_offers(
    problem: SelfSchedule,
    forecast: Floats,
    cost: Floats,
    must_run: Floats,
    price_limits: tuple[float, float],
    periods: int,
) -> Orders:
    """Offers for the first `periods` of the problem. `forecast` and `cost` are [period, unit]."""
    limits, state, (floor, cap) = problem.limits, problem.state, price_limits
    hours = problem.hours[:, None]
    bound = np.arange(len(hours))[:, None] < problem.first_free()
    held, barred = bound & (state.mw > 0), bound & (state.mw == 0)
    shift = np.where(must_run > 0, -np.inf, break_even_shifts(problem, forecast, cost))
    rising = np.where(state.mw == 0, limits.minimum, state.mw) + limits.ramp * hours.cumsum(axis=0)
    high = np.fmin(problem.available, rising) * ~barred
    forced = np.where(held, np.fmax(limits.minimum, problem.falling()), 0.0)
    forced = np.maximum(forced, np.where(must_run > 0, np.maximum(must_run, limits.minimum), 0.0))
    forced = np.minimum(forced, high)
    ceiling = np.maximum(cost, cap)
    running = np.clip(forecast + shift, floor, ceiling)
    least = np.where(running < cost, np.clip(limits.minimum, forced, high), forced)
    gate = np.clip(limits.gate(hours), least, high)
    # Output above the gate needs the unit to run in the periods on either side too.
    before = np.vstack([np.where(state.mw == 0, np.inf, -np.inf), shift[:-1]])
    after = np.vstack([shift[1:], shift[-1:]])
    settled = np.clip(forecast + np.maximum(shift, np.maximum(before, after)), cost, ceiling)
    high = np.where(np.isposinf(before), gate, high)
    every, day = np.arange(cost.shape[1]), slice(periods)
    return Orders.join(
        [
            Orders.of(floor, forced[day], every, SELL),
            Orders.of(running[day], (least - forced)[day], every, SELL),
            Orders.of(np.maximum(running, cost)[day], (gate - least)[day], every, SELL, open=True),
            Orders.of(settled[day], (high - gate)[day], every, SELL, open=True),
        ]
    )


def break_even_shifts(problem: SelfSchedule, forecast: Floats, cost: Floats) -> Floats:
    """[period, unit]: the shift of the forecast from which the unit runs in the period.

    It lies between two of the shifts tried. It is the one that gives the marginal cost if that
    lies there too, and otherwise their middle, with cheaper units slightly ahead.
    """
    scale = max(float(np.median(np.abs(cost))), 1.0)
    tried = _SHIFTS * scale
    resting = (~problem.running((forecast - cost)[..., None] + tried)).sum(axis=2)
    edges = np.concatenate([[-np.inf], tried, [np.inf]])
    below, above = edges[resting], edges[resting + 1]
    at_cost = cost - forecast
    middle = np.where(np.isinf(above), below, (below + above) / 2) + _TIE_BREAK * at_cost
    return np.where((below <= at_cost) & (at_cost <= above), at_cost, middle)

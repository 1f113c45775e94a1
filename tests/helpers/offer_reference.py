"""The offer model written out a second time, literally, for the optimum of a small study.

Every scenario has its own variables, and every segment of a curve its own binary. Power equals the
curve, and bands and ramps use big-M rows. The adjustment price must not depend on the sale.
"""

from collections import defaultdict
from itertools import pairwise, permutations, product

import numpy as np
import pyomo.environ as pyo

from tests.helpers.offer_checker import Case

BIG = 1e3


def optimum(folder):
    """The best objective, or None if there is no schedule."""
    case, m = Case(folder), pyo.ConcreteModel()
    m.real, m.binary = pyo.VarList(domain=pyo.NonNegativeReals), pyo.VarList(domain=pyo.Binary)
    m.rows, m.level = pyo.ConstraintList(), pyo.Var()
    x, rule = defaultdict(m.real.add), m.rows.add
    profit = dict.fromkeys(case.prices, case.contract_revenue)
    for s, name in product(case.prices, case.plants):
        assert not case.price(s, "adjustment_slope").any()
        profit[s] += _plant(m, x, case, s, name)
    for (a, b), name, t in product(
        permutations(case.prices, 2), case.plants, range(len(case.times))
    ):
        if case.price(a, "day_ahead")[t] <= case.price(b, "day_ahead")[t]:
            rule(x["day_ahead", a, name, t] <= x["day_ahead", b, name, t])
        if case.same(a, b, "day_ahead"):
            rule(x["regulation", a, name, t] == x["regulation", b, name, t])
        if case.same(a, b, "day_ahead", "regulation"):
            rule(x["adjustment", a, name, t] == x["adjustment", b, name, t])
    for s in case.prices:
        rule(x["shortfall", s] >= m.level - profit[s])
    odds, aversion = case.probability, case.risk["aversion"]
    cvar = m.level - sum(odds[s] * x["shortfall", s] for s in odds) / (1 - case.risk["confidence"])
    if "cvar_floor" in case.risk:
        rule(cvar >= case.risk["cvar_floor"])
    mean = sum(odds[s] * profit[s] for s in odds)
    m.goal = pyo.Objective(expr=(1 - aversion) * mean + aversion * cvar, sense=pyo.maximize)
    options = {"mip_rel_gap": 1e-9, "threads": 1}
    result = pyo.SolverFactory("appsi_highs").solve(m, load_solutions=False, options=options)
    return result.problem.lower_bound if pyo.check_optimal_termination(result) else None


def _plant(m, x, case, s, name):
    plant, rule, h, profit = case.plants[name], m.rows.add, case.h, 0
    before, released = plant["power_start_mw"], plant["outflow_start_m3s"]
    was_on, stored = int(before > 0), plant["volume_start_hm3"]
    for t in range(len(case.times)):
        volume, outflow, start, stop = (x[v, s, name, t] for v in ("v", "out", "start", "stop"))
        on = flow = power = 0
        for low, high, flows, powers in case.curves[name]:
            for (q0, p0), (q1, p1) in pairwise(zip(flows, powers, strict=True)):
                chosen, along = m.binary.add(), m.real.add()
                rule(along <= chosen)
                rule(volume >= low * chosen)
                rule(volume <= high + BIG * (1 - chosen))
                on += chosen
                flow += q0 * chosen + (q1 - q0) * along
                power += p0 * chosen + (p1 - p0) * along
        rule(on <= 1)
        rule(outflow >= flow)
        rule((plant["outflow_min_m3s"], outflow, plant["outflow_max_m3s"]))
        if t or not np.isnan(released):
            step = plant["outflow_ramp_m3s_per_h"] * h
            rule((-step, outflow - released, step))
        arriving = sum(
            w * x["out", s, j, t - late] for j, late, w in case.shares(name) if t >= late
        )
        rule(volume == stored + 0.0036 * h * (case.inflow[name][t] + arriving - outflow))
        rule((plant["volume_min_hm3"], volume, plant["volume_max_hm3"]))
        markets = ("day_ahead", "regulation", "adjustment")
        day_ahead, band, adjustment = sales = [x[market, s, name, t] for market in markets]
        regulating, ramp = m.binary.add(), min(plant["ramp_mw_per_h"] * h, BIG)
        rule(day_ahead + adjustment + case.contracted[name][t] == (before + power) / 2)
        rule(adjustment <= BIG * case.has("adjustment"))
        rule(band <= plant["regulation_max_mw"] * regulating)
        rule(band / 2 <= power)
        rule(power <= plant["capacity_mw"] - band / 2)
        rule(power - before <= ramp * (1 - regulating))
        rule(before - power <= ramp * (1 - regulating))
        rule(start >= on - was_on)
        rule(stop >= was_on - on)
        profit += h * sum(case.price(s, k)[t] * mw for k, mw in zip(markets, sales, strict=True))
        profit -= plant["start_cost"] * start + plant["stop_cost"] * stop
        profit -= plant["variable_cost"] * h * (before + power) / 2
        was_on, before, released, stored = on, power, outflow, volume
    rule(stored == case.target(name))
    return profit

"""One period on a network as a plain linear programme in voltage angles, sharing no code."""

import numpy as np
from scipy.optimize import linprog


def least_cost(orders, links):
    """Accepted offers less accepted bids, plus what the links cost.

    Orders are (zone, +1 to sell or -1 to buy, price, MW), and links (from, to, MW, reactance), with
    None for the reactance of a one-way link.
    """
    zones = sorted({o[0] for o in orders} | {end for link in links for end in link[:2]})
    first_angle = len(orders) + len(links)
    rows = np.zeros((len(zones) + len(links), first_angle + len(zones)))
    for i, (zone, side, _, _) in enumerate(orders):
        rows[zones.index(zone), i] = side
    for k, (source, target, _, reactance) in enumerate(links):
        a, b, flow = zones.index(source), zones.index(target), len(orders) + k
        rows[[a, b], flow] = -1, 1
        if reactance:
            rows[len(zones) + k, [flow, first_angle + a, first_angle + b]] = reactance, -1, 1
    bounds = [(0, o[3]) for o in orders] + [(-mw if x else 0, mw) for *_, mw, x in links]
    costs = [side * price for _, side, price, _ in orders] + [0] * (len(links) + len(zones))
    free = [(None, None)] * len(zones)
    found = linprog(costs, A_eq=rows, b_eq=np.zeros(len(rows)), bounds=bounds + free)
    assert found.success, found.message
    return found.fun

"""Mean-CVaR estimated from a small sample, for decisions that must not hang on its worst few.

The estimate is a weighted sum of the means of several tails. So it is concave, never falls when a
profit rises, and is linear to optimise, as mean-CVaR itself is.
"""

from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from decision.risk import check_aversion, tail_probability

_AMPLE_TAIL = 16  # scenarios: a tail of so many needs no smoothing
_MOST_SMOOTHING = 0.5  # more would make the owner of a peaking plant hedge away its good years
_WIDER_TAILS = (0.2, 0.4, 0.6, 0.8)


class Tail(NamedTuple):
    """The `weight` given to the mean of the worst `share` of outcomes."""

    share: float
    weight: float


@cache
def sample_tails(count: int, aversion: float, confidence: float) -> tuple[Tail, ...]:
    """The tails that stand for mean-CVaR among `count` equally likely scenarios.

    The weight that they leave goes to the mean. With enough scenarios there is one: CVaR's own.
    """
    check_aversion(aversion)
    share = tail_probability(confidence)
    if aversion == 0 or share == 1:
        return ()
    smoothing = min(1 - np.log(count * share) / np.log(_AMPLE_TAIL), _MOST_SMOOTHING)
    if smoothing < 1e-9:
        return (Tail(share, aversion),)
    weights = {share: (1 - smoothing) * aversion}
    for tail in _even_tails(aversion, share):
        weights[tail.share] = weights.get(tail.share, 0.0) + smoothing * tail.weight
    return tuple(Tail(share, float(weights[share])) for share in sorted(weights))


def _even_tails(aversion: float, share: float) -> list[Tail]:
    """The most even weights, none negative, that value a normal profit as mean-CVaR does.

    Outcomes are ranked into bands. The weights of least sum of squares fall in a straight line with
    each band's mean normal score, until they reach zero.
    """
    normal = NormalDist()
    edges = [share / 2, share, *(wider for wider in _WIDER_TAILS if wider > 1.2 * share)]
    density = np.array([0.0, *(normal.pdf(normal.inv_cdf(edge)) for edge in edges), 0.0])
    width = np.diff([0.0, *edges, 1.0])
    score, wanted = -np.diff(density) / width, -aversion * density[2] / share
    for bands in range(len(width), 1, -1):
        mass, z = width[:bands], score[:bands]
        centred = z - np.average(z, weights=mass)
        slope = (wanted - np.average(z, weights=mass)) / (mass @ centred**2)
        if (height := 1 / mass.sum() + slope * centred)[-1] >= 0:
            break
    drops = -np.diff(height, append=0.0)
    return [Tail(edge, edge * drop) for edge, drop in zip(edges, drops, strict=False)]

"""Members of an ensemble without chance correlations between their series.

A hedge rests on how a company's output moves with the price. Among a few dozen members, wind and
gas would move together by chance alone, and the hedge would follow that chance. So each stream of
shocks gives each member a *score*, for how high its path runs overall, and the streams' scores are
made orthogonal and equal in length. Each member alone still has exactly the law of the errors.
"""

from collections.abc import Collection, Mapping

import numpy as np

from decision.arrays import Floats
from decision.random_streams import Streams

Name = tuple[str, ...]
Scores = Mapping[Name, Floats]


def balanced_scores(
    streams: Streams, shared: Collection[Name], own: Collection[Name], count: int, now: int
) -> Scores:
    """Standard normal scores [count] for each stream of shocks.

    No more than `count` can be orthogonal. If there are more, only the `shared` ones get scores.
    """
    names = sorted({*shared, *own} if len(shared) + len(own) <= count else shared)
    if not 0 < len(names) <= count:
        return {}
    drawn = [streams.of(*name, "scores", now).standard_normal(count) for name in names]
    # These are the nearest orthonormal rows, so one more stream moves the others little.
    left, _, right = np.linalg.svd(drawn, full_matrices=False)
    # A normal vector is a direction at random times this length.
    length = np.sqrt(streams.of("length of scores", now).chisquare(count))
    return dict(zip(names, length * left @ right, strict=True))


def with_scores(shocks: Floats, scores: Floats | None) -> Floats:
    """Standard normals [step, path], moved so that their paths have these scores.

    A shock counts by the number of steps that it has left to act on.
    """
    if scores is None:
        return shocks
    weights = np.arange(len(shocks), 0, -1.0)
    weights /= np.linalg.norm(weights)
    return shocks + np.outer(weights, scores - weights @ shocks)

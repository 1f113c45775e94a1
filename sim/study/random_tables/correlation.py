"""Correlated shocks for generated columns, as weighted sums of independent random streams.

A column is drawn given the columns that it names, so adding one changes no other.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from decision.arrays import Floats
from decision.random_streams import Streams
from sim.errors import suggestion
from sim.processes.shocks import ProcessError, correlation_of, require
from sim.processes.wind import normal_correlation, shock_correlation
from sim.study.random_tables.columns import Generated, faults_of

Weights = dict[tuple[str, ...], float]
"""How much of each stream, by its name, goes into a column's shocks. The squares sum to one."""
Links = dict[Generated, dict[Generated, float]]

_ROUNDING = 1e-6


class Sampler:
    """Draws columns together. Each call gives the next paths of each."""

    def __init__(self, columns: Sequence[Generated], streams: Streams, shared: float) -> None:
        """`shared` is the correlation within a family."""
        self._weights = _weights([c for c in columns if c.recipe.shocks is not None], shared)
        names = {name for weights in self._weights.values() for name in weights}
        self._normals = {name: streams.of("processes", *name) for name in names}
        self._own = {
            c: streams.of("processes", *([c.recipe.stream] if c.recipe.stream else _stream(c)))
            for c in columns
            if c.recipe.shocks is None
        }

    def draw(self, count: int) -> dict[Generated, Floats]:
        """Each column's values [path, step of its process]."""
        paths = {column: column.recipe.draw(rng, count) for column, rng in self._own.items()}
        normals: dict[tuple[str, ...], Floats] = {}
        for column, weights in self._weights.items():
            shape = (count, 2 if column.recipe.wind else 1, len(column.recipe.shocks or ()), 1)
            for name in weights.keys() - normals.keys():
                normals[name] = self._normals[name].standard_normal(shape)
            with faults_of(column.key):
                paths[column] = column.recipe.draw(sum(w * normals[n] for n, w in weights.items()))
        return {column: values[..., 0] for column, values in paths.items()}


def _stream(column: Generated) -> tuple[str, ...]:
    return "column", column.table, column.stream


def _weights(columns: Sequence[Generated], shared: float) -> dict[Generated, Weights]:
    links = _links(columns)
    weights: dict[Generated, Weights] = {}
    for column in _named_first(links):
        wanted = {other: links[other][column] for other in weights if column in links[other]}
        wanted |= {other: value for other, value in links[column].items() if other in weights}
        if wanted:
            with faults_of(f"{column.key}.correlation"):
                weights[column] = _given(column, wanted, weights)
        elif column.family:
            own, common = _stream(column), ("family", column.family)
            weights[column] = {own: (1 - shared) ** 0.5, common: shared**0.5}
        else:
            weights[column] = {_stream(column): 1.0}
    return weights


def _links(columns: Sequence[Generated]) -> Links:
    """The correlations that each column states, and those with earlier columns of its history."""
    links: Links = {column: {} for column in columns}
    for column in columns:
        known = {f"{other.table}.{other.name}": other for other in columns}
        known |= {other.name: other for other in columns if other.table == column.table}
        known = {name: other for name, other in known.items() if other is not column}
        with faults_of(f"{column.key}.correlation"):
            for name, value in getattr(column.keys, "correlation", {}).items():
                if (other := known.get(name)) is None:
                    message = f"'{name}' is not another column whose shocks are drawn with it"
                    raise ProcessError(f"{message}. {suggestion(name, known)}".rstrip(". "))
                _check_pair(column, other)
                stated = links[other].get(column, value)
                require(stated == value, f"is {value:g} with {name}, where {name} says {stated:g}")
                links[column][other] = value
    for group in _of_one_history(columns):
        with faults_of(group[0].key):
            fitted = correlation_of(
                np.column_stack([np.asarray(c.recipe.residuals) for c in group])
            )
        for (i, earlier), (j, later) in combinations(enumerate(group), 2):
            if later not in links[earlier]:
                least = 0.0 if later.recipe.wind else -1.0
                links[later].setdefault(earlier, float(np.clip(fitted[i, j], least, 1)))
    return links


def _of_one_history(columns: Sequence[Generated]) -> list[list[Generated]]:
    groups: dict[tuple[str | None, str], list[Generated]] = {}
    for column in columns:
        if column.recipe.residuals is not None:
            process = column.keys.process.replace("river", "inflow")
            groups.setdefault((column.keys.history, process), []).append(column)
    return list(groups.values())


def _check_pair(column: Generated, other: Generated) -> None:
    require(
        (column.recipe.wind is None) == (other.recipe.wind is None),
        "wind can be correlated only with wind. To tie it to other series, use bootstrap",
    )
    mine, theirs = (c.recipe.shocks.step for c in (column, other) if c.recipe.shocks)
    require(
        mine == theirs,
        f"its shocks come every {mine} and those of {other.name} every {theirs}, so they cannot be "
        "correlated. A price or a factor takes the key `step`",
    )


def _named_first(links: Links) -> list[Generated]:
    ordered: list[Generated] = []
    seen: set[Generated] = set()

    def place(column: Generated) -> None:
        if column not in seen:
            seen.add(column)
            for other in links[column]:
                place(other)
            ordered.append(column)

    for column in links:
        place(column)
    return ordered


def _given(
    column: Generated, wanted: dict[Generated, float], weights: dict[Generated, Weights]
) -> Weights:
    """Regress on the named columns' shocks. Its own stream supplies the variance that is left."""
    names = sorted({name for other in wanted for name in weights[other]})
    rows = np.array([[weights[other].get(name, 0.0) for name in names] for other in wanted])
    target = np.array([_of_shocks(column, other, value) for other, value in wanted.items()])
    mix = np.linalg.lstsq(rows, target, rcond=_ROUNDING)[0]
    others = " and ".join(other.name for other in wanted)
    require(
        np.allclose(rows @ mix, target, atol=1e-4) and mix @ mix < 1 + _ROUNDING,
        f"its correlations with {others} contradict those between them: the matrix is not "
        "positive semi-definite. Weaken these, or state the correlations between those columns",
    )
    own = max(1 - float(mix @ mix), 0.0) ** 0.5
    return {**dict(zip(names, mix.tolist(), strict=True)), _stream(column): own}


def _of_shocks(column: Generated, other: Generated, wanted: float) -> float:
    """The correlation of shocks that gives the one wanted, which for wind is of speeds."""
    one, two = column.recipe.wind, other.recipe.wind
    if one is None or two is None:
        return wanted
    level = normal_correlation(wanted, np.asarray(one.shape).item(), np.asarray(two.shape).item())
    keep = np.append(one.keep, two.keep)
    return float(shock_correlation(np.array([[1, level], [level, 1]]), keep)[0, 1])

"""What the processes share: correlated normal shocks, and the AR(1) recursion."""

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats, Ints
from decision.errors import WattfolioError

_ROUNDING = 1e-9


class ProcessError(WattfolioError, ValueError):
    """Parameters that describe no process, or a history that none can be fitted to."""


def require(holds: ArrayLike, message: str) -> None:
    if not np.all(holds):
        raise ProcessError(message)


def by_column(history: ArrayLike) -> Floats:
    """A history as [period, column], whether it has one column or several."""
    values = np.asarray(history, dtype=float)
    return values[:, None] if values.ndim == 1 else values


def vectors(*parameters: ArrayLike) -> list[Floats]:
    """Parameters as arrays [column]. A single number stands for every column."""
    return list(np.broadcast_arrays(*(np.atleast_1d(np.asarray(p, float)) for p in parameters)))


def matrix(correlation: ArrayLike | None, columns: int) -> Floats:
    """A correlation matrix, with None for independent columns."""
    if correlation is None:
        return np.eye(columns)
    values = np.asarray(correlation, dtype=float)
    require(values.shape == (columns, columns), f"the correlations must be {columns} by {columns}")
    return values


def cholesky(correlation: Floats) -> Floats:
    """The lower triangle L with L L' = correlation.

    Unlike NumPy's, it takes perfect correlations. Each row depends only on the rows above it, so a
    column that is added last leaves the others' shocks as they were.
    """
    require(np.allclose(correlation, correlation.T), "the correlations are not symmetric")
    require(np.allclose(np.diag(correlation), 1), "a series' correlation with itself must be 1")
    require(
        np.linalg.eigvalsh(correlation) > -_ROUNDING,
        "the correlations contradict each other: their matrix is not positive semi-definite",
    )
    lower = np.zeros_like(correlation)
    for j in range(len(lower)):
        left = correlation[j:, j] - lower[j:, :j] @ lower[j, :j]
        if left[0] > _ROUNDING:
            lower[j:, j] = left / np.sqrt(left[0])
    return lower


def normals(rng: np.random.Generator, count: int, periods: int, correlation: Floats) -> Floats:
    """Standard normals [path, period, column], correlated across columns."""
    return rng.standard_normal((count, periods, len(correlation))) @ cholesky(correlation).T


def correlation_of(residuals: Floats) -> Floats:
    """Between the columns of [period, column], over the periods that all of them have."""
    whole = residuals[np.isfinite(residuals).all(axis=1)]
    if residuals.shape[1] == 1:
        return np.ones((1, 1))
    require(len(whole) > 2, "the history has too few periods without gaps to tell a correlation")
    centred = whole - whole.mean(axis=0)
    size = np.linalg.norm(centred, axis=0)
    unit = np.divide(centred, size, out=np.zeros_like(centred), where=size > _ROUNDING)
    correlation = unit.T @ unit
    np.fill_diagonal(correlation, 1.0)
    return correlation


def lag_correlation(values: Floats) -> Floats:
    """Of each column of [period, column] with itself one period earlier. Gaps are NaN."""
    return np.array([correlation_of(np.c_[column[1:], column[:-1]])[0, 1] for column in values.T])


def recur(keep: Floats, added: Floats) -> Floats:
    """x[t] = keep[t] x[t-1] + added[t] from x = 0, for `added` [path, period, column].

    Each pass doubles the span that is summed, so a year of hours takes 14 array operations.
    """
    total = added.copy()
    keep = np.broadcast_to(keep, total.shape[1:]).copy()
    span = 1
    while span < len(keep) and keep[span:].any():
        total[:, span:] += keep[span:] * total[:, :-span]
        keep[span:] = keep[span:] * keep[:-span]
        span *= 2
    return total


def standard_ar1(shocks: Floats, keep: Floats) -> Floats:
    """Paths that are standard normal in every period, with the lag correlation `keep`."""
    keep = np.broadcast_to(keep, shocks.shape[1:]).copy()
    keep[0] = 0.0
    return recur(keep, shocks * np.sqrt(1 - keep**2))


def memory_of(lag: float, step_h: float) -> float:
    """Hours in which a departure fades to 1/e, if one step keeps the share `lag` of it."""
    return float(-step_h / np.log(np.clip(lag, 1e-9, 1 - 1e-9)))


def means_by(groups: Ints, values: Floats, count: int, what: str) -> Floats:
    """The mean of the values in each of `count` groups, such as months. Gaps are NaN."""
    known = np.isfinite(values)
    sizes = np.bincount(groups[known], minlength=count)
    require(sizes > 0, f"the history does not cover every {what}")
    return np.bincount(groups[known], values[known], count) / sizes

"""The vocabulary of cash flows. A rate is per period, and money received is positive."""

import math

import numpy as np
from numpy.typing import ArrayLike

from decision.arrays import Floats

MONTHS = 12
"""In a year. A monthly rate is the yearly rate / 12."""


def annuity(investment: ArrayLike, rate: float, periods: ArrayLike) -> Floats:
    """The equal payment, at the end of each period, that repays an investment.

    investment x rate / (1 - (1 + rate)^-periods)
    """
    count = np.asarray(periods, dtype=float)
    repaid = count if rate == 0 else -np.expm1(-count * math.log1p(rate)) / rate
    return np.asarray(investment, dtype=float) / repaid


def monthly_annuity(investment: ArrayLike, rate_per_year: float, years: ArrayLike) -> Floats:
    return annuity(investment, rate_per_year / MONTHS, np.multiply(years, MONTHS))


def discount(rate: float, times: ArrayLike) -> Floats:
    """What 1 is worth now if it is paid `times` periods ahead: (1 + rate)^-time."""
    return (1 + rate) ** -np.asarray(times, dtype=float)


def monthly_discount(rate_per_year: float, months: ArrayLike) -> Floats:
    """The factor at the end of each of some months, given their lengths (1 for a whole one)."""
    return discount(rate_per_year / MONTHS, np.cumsum(months))


def net_present_value(flows: ArrayLike, rate: float, times: ArrayLike) -> float:
    return float(np.asarray(flows, dtype=float) @ discount(rate, times))


def residual_value(investment: ArrayLike, lifetime: ArrayLike, age: float) -> Floats:
    """What is left of an investment that loses its value in a straight line."""
    return np.multiply(investment, np.maximum(1 - np.divide(age, lifetime), 0.0))


def internal_rate(flows: ArrayLike, times: ArrayLike) -> float:
    """The rate at which the net present value is zero. NaN if there is none, or more than one.

    Rates from -99.99% to a million per cent are searched.
    """
    from scipy.optimize import brentq

    rates = np.expm1(np.linspace(math.log(1e-4), math.log(1e4), 400))
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.array([net_present_value(flows, rate, times) for rate in rates])
    rates, values = rates[np.isfinite(values)], values[np.isfinite(values)]
    crossings = np.flatnonzero(np.diff(values > 0))
    if len(crossings) != 1:
        return math.nan
    low, high = rates[crossings[0] : crossings[0] + 2]
    return brentq(lambda rate: net_present_value(flows, rate, times), low, high, xtol=1e-14)


def payback(flows: ArrayLike, times: ArrayLike) -> float:
    """When the running total turns positive for good, or NaN if it never does.

    Each flow comes in evenly since the time of the one before.
    """
    total, when = np.cumsum(flows, dtype=float), np.asarray(times, dtype=float)
    if total[-1] < 0:
        return math.nan
    if not (owing := np.flatnonzero(total < 0)).size:
        return float(when[0])
    last = slice(owing[-1], owing[-1] + 2)
    return float(np.interp(0.0, total[last], when[last]))

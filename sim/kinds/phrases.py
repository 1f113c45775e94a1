"""The phrases that the findings of several kinds of study share."""

from collections.abc import Iterable


def listed(names: Iterable[object], joint: str = "and", most: int = 8) -> str:
    """As "a, b and c". Past `most` names, the last ones are counted."""
    words = list(map(str, names))
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} others"]
    *first, last = words
    return f"{', '.join(first)} {joint} {last}" if first else last


def money(amount: float, currency: str) -> str:
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(amount) >= size:
            return f"{currency} {amount / size:,.2f} {word}"
    return full_money(amount, currency)


def full_money(amount: float, currency: str) -> str:
    return f"{currency} {amount:z,.{0 if abs(amount) >= 1000 or not amount else 2}f}"


def number(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 1e5 else f"{value:z,.6g}"


def profit_and_tail(expected: float, cvar: float, confidence: float, currency: str) -> str:
    return (
        f"Expected profit is {full_money(expected, currency)}. In the worst "
        f"{100 * (1 - confidence):g}% of outcomes it averages {full_money(cvar, currency)} "
        "(the CVaR)."
    )

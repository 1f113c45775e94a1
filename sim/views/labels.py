"""Names of keys and columns, and their values, as words for people."""

import datetime as dt
import math
import re
from collections.abc import Iterable

_UNITS = {
    "mw": "MW",
    "mwh": "MWh",
    "hm3": "hm³",
    "m3s": "m³/s",
    "h": "h",
    "t": "t",
    "s": "s",
    "mw_months": "MW-months",
    "percent": "%",
}
_WORDS = {"cvar": "CVaR", "var": "VaR", "co2": "CO₂", "mw": "MW", "mwh": "MWh", "hm3": "hm³"} | {
    word.lower(): word for word in ("GSF", "PLD", "NPV", "IRR", "HHI", "TOPSIS", "VIKOR", "MRE")
}
_CHOICES = {"15min": "15 minutes", "30min": "30 minutes", "1h": "An hour", "1d": "A day"} | {
    "1mo": "A month",
    ".": "Point",
    ",": "Comma",
}
_MONEY = re.compile(
    r"(production|consumer|deficit|system|simulated|start|capital)_cost|(\w+_)?(profit|cvar|npv)"
    r"|welfare|congestion_rent|hedging_gain|invested|investment|cut|surplus|expected_(value|cost_bound)"
    r"|value_at_risk|(support|security|import)_cost|(tax|export)_revenue"
)
_PRICES = re.compile(
    r"(mean|lowest|highest)_price|price_volatility|forward_premium|mean_absolute_error"
    r"|(expected|realised)_spot"
)


def label(name: str) -> str:
    """`hedge_mw` as "Hedge (MW)". A name that is not in our style is the user's, and is kept."""
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        return name
    unit = next((u for u in _UNITS if name.endswith(f"_{u}") and f"per_{u}" not in name), "")
    words = name.removesuffix(f"_{unit}").split("_")
    text = " ".join(_WORDS.get(word, word) for word in words)
    return text[0].upper() + text[1:] + (f" ({_UNITS[unit]})" if unit else "")


def choice_label(choice: object) -> str:
    """One of a key's or a column's keywords."""
    if choice is None:
        return "Not set"
    return _CHOICES.get(str(choice)) or label(str(choice).replace("-", "_"))


def money_label(name: str, currency: str) -> str:
    """The label, with the currency where the name is known to be money or a price."""
    if _PRICES.fullmatch(name):
        return f"{label(name)} ({currency}/MWh)"
    return f"{label(name)} ({currency})" if _MONEY.fullmatch(name) else label(name)


def spelt(value: object) -> str:
    """A key's or a cell's value in full."""
    if isinstance(value, dt.datetime) and value == value:  # NaT is unequal to itself
        return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    if isinstance(value, list | tuple):
        return ", ".join(map(spelt, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value != value or value == "":
        return "none"
    if value == {}:
        return "present"
    if isinstance(value, dict):
        return "; ".join(f"{label(name)}: {spelt(item)}" for name, item in value.items())
    return f"{value:,.12g}" if isinstance(value, float) else str(value)


def decimals(numbers: Iterable[float]) -> int:
    """One number of decimals for a whole column, by the size of its largest number."""
    largest = max((abs(number) for number in numbers if math.isfinite(number)), default=0.0)
    return 0 if largest >= 10_000 else 3 if 0 < largest <= 1 else 2


def rounded(value: float) -> str:
    """A figure at a glance: 9.38 billion, 81.59, 0.0123."""
    if not math.isfinite(value):
        return ""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{value / size:,.2f} {word}"
    if abs(value) >= 1000 or abs(value - round(value)) < 1e-9:
        return f"{value:z,.0f}"
    return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3g}"

"""Names of keys and columns, as words for people."""

import re

_UNITS = {
    "mw": "MW",
    "mwh": "MWh",
    "hm3": "hm³",
    "m3s": "m³/s",
    "h": "h",
    "t": "t",
    "s": "s",
    "mw_months": "MW-months",
}
_WORDS = {"cvar": "CVaR", "var": "VaR", "co2": "CO₂", "mw": "MW", "mwh": "MWh"} | {
    word.lower(): word for word in ("GSF", "PLD", "NPV", "IRR", "HHI", "TOPSIS", "VIKOR")
}


def label(name: str) -> str:
    """`hedge_mw` as "Hedge (MW)". A name that is not in our style is the user's, and is kept."""
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        return name
    unit = next((u for u in _UNITS if name.endswith(f"_{u}") and f"per_{u}" not in name), "")
    words = name.removesuffix(f"_{unit}").split("_")
    text = " ".join(_WORDS.get(word, word) for word in words)
    return text[0].upper() + text[1:] + (f" ({_UNITS[unit]})" if unit else "")

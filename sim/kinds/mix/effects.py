"""The keys and columns of a study of kind `mix` that do not always act."""

from typing import Any

from sim.study.effects import Effects, Need, Rule, rows_where
from sim.study.study import Study

_Need = Need[Study[Any]]

_SIMULATED = _Need(
    lambda study: "scenarios" in study.inputs,
    "on given returns",
    "Remove it, or add scenarios to simulate the returns",
)
_DERIVED = "annual_cost_per_mw.isna()"
_ANNUITIES = _Need(
    lambda study: bool(rows_where(study, "assets", _DERIVED)),
    "while every asset has an annual_cost_per_mw",
    "Remove it, or clear that column",
)
_CAPITAL = _Need(
    lambda study: "scenarios" in study.inputs or rows_where(study, "assets", _DERIVED),
    "on given returns, beside an annual_cost_per_mw",
    "Remove one of the two",
)
_BURNS = _Need(
    lambda study: rows_where(study, "assets", "fuel != '' or co2_t_per_mwh_fuel > 0"),
    "on an asset with no fuel and no emissions",
    "Name its fuel, or remove it",
)
_AT_SPOT = _Need(
    lambda study: rows_where(study, "assets", "tariff.isna()"),
    "on an asset that sells at a tariff",
    "Remove one of the two",
)

EFFECTS = Effects(
    [Rule("time tax_rate", _SIMULATED), Rule("capital_rate_per_year", _ANNUITIES)],
    [
        Rule("profile hours_per_year tariff fuel co2_t_per_mwh_fuel", _SIMULATED, of="assets"),
        Rule("variable_cost fixed_cost_per_mw", _SIMULATED, of="assets"),
        Rule("assets.efficiency", _SIMULATED, _BURNS),
        Rule("assets.zone", _SIMULATED, _AT_SPOT),
        Rule("investment_per_mw lifetime_years", _CAPITAL, of="assets"),
    ],
)

"""When each key, table and column of a study of kind `mix` acts."""

from typing import Any

from sim.study.effects import Effects, Need, Rule, choice_rules, rows_where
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
_QUOTA = _Need(
    lambda study: study.settings.min_renewable_share > 0,
    "without a min_renewable_share",
    "Set that key, or remove it",
)

EFFECTS = Effects(
    [
        *choice_rules(),
        Rule("target_capacity_mw target_return min_renewable_share only_improvements"),
        Rule("frontier.points"),
        Rule("time tax_rate", _SIMULATED),
        Rule("capital_rate_per_year", _ANNUITIES),
    ],
    [
        Rule("correlation scenarios probabilities"),
        Rule("current_mw annual_cost_per_mw min_share max_share mean_return risk", of="assets"),
        Rule("assets.renewable", _QUOTA),
        Rule("profile hours_per_year tariff fuel co2_t_per_mwh_fuel", _SIMULATED, of="assets"),
        Rule("variable_cost fixed_cost_per_mw", _SIMULATED, of="assets"),
        Rule("assets.efficiency", _SIMULATED, _BURNS),
        Rule("assets.zone", _SIMULATED, _AT_SPOT),
        Rule("investment_per_mw lifetime_years", _CAPITAL, of="assets"),
    ],
)

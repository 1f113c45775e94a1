"""When each key, table and column of a study of kind `expansion` acts."""

from typing import Any

from sim.kinds.common.plants import CANDIDATE, INVESTED
from sim.kinds.common.risk import AVERSION
from sim.study.effects import Effects, Need, Rule, choice_rules
from sim.study.study import Study

_Need = Need[Study[Any]]

_ANNUITIES = _Need(
    lambda study: bool(INVESTED.met(study)), "unless a candidate has an investment", "Remove it"
)

EFFECTS = Effects(
    [
        *choice_rules(),
        AVERSION,
        Rule("risk.confidence risk.cvar_floor frontier.points"),
        Rule("aversions contract_prices", of="sweep"),
        Rule("capital_rate_per_year", _ANNUITIES),
    ],
    [
        Rule("seasonality probabilities"),
        Rule("zone forced_outage_rate planned_outage_rate", of="assets"),
        Rule("variable_cost fixed_cost_per_year dispatchable", of="assets"),
        Rule("assets.investment", CANDIDATE),
        Rule("assets.lifetime_years", INVESTED),
    ],
)

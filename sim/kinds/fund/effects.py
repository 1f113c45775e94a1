"""When each key, table and column of a study of kind `fund` acts."""

from typing import Any

from sim.kinds.common.risk import AVERSION
from sim.study.effects import Effects, Need, Rule, choice_rules, rows_where
from sim.study.study import Study

_Need = Need[Study[Any]]

_PROFILE = _Need(
    lambda study: rows_where(study, "assets", "profile != ''"),
    "without a profile: the plant's own column of the scenarios is its output in MW",
    "Name a profile, or remove it",
)

EFFECTS = Effects(
    [
        *choice_rules(),
        AVERSION,
        Rule("risk.confidence risk.cvar_floor frontier.points"),
        Rule("aversions contract_prices", of="sweep"),
        Rule("unit_price"),
    ],
    [Rule("probabilities assets.profile assets.zone"), Rule("assets.capacity_mw", _PROFILE)],
)

"""The keys and columns of a study of kind `allocation` that do not always act."""

from typing import Any

from sim.kinds.allocation.schema import DIVERSITY, NPV
from sim.kinds.common.plants import CANDIDATE, INVESTED
from sim.study.effects import Effects, Need, Rule, rows_where
from sim.study.study import Study

_Need = Need[Study[Any]]

_LIST = "List it under [objectives], or remove this"
_NPV = _Need(lambda study: NPV in study.settings.objectives, "without the objective npv", _LIST)
_DIVERSITY = _Need(
    lambda study: DIVERSITY in study.settings.objectives, "without the objective diversity", _LIST
)
_MARKET = _Need(
    lambda study: study.settings.needs_market,
    "here: it counts only for npv and exposure",
    "List one of them, or remove it",
)
_SHARED = _Need(
    lambda study: bool(study.settings.budget or study.settings.cut),
    "without a budget or a cut",
    "Set one of them, or remove it",
)
_NEW = _Need(
    lambda study: rows_where(study, "assets", "status == 'candidate'"),
    "on an existing asset",
    "Remove it, or make the asset a candidate",
)

EFFECTS = Effects(
    [
        Rule("discount_rate_per_year", _NPV),
        Rule("max_alternatives", _SHARED),
        Rule("disparity_exponent balance_exponent", _DIVERSITY, of="diversity"),
    ],
    [
        Rule("contracts", _MARKET),
        Rule("profile forced_outage_rate planned_outage_rate", _MARKET, of="assets"),
        Rule("variable_cost dispatchable", _MARKET, of="assets"),
        Rule("assets.fixed_cost_per_year", _NPV),
        Rule("assets.lifetime_years", _NPV, INVESTED),
        Rule("assets.investment", CANDIDATE),
        Rule("assets.min_share", _SHARED, _NEW),
    ],
)

"""When each key, table and column of a study of kind `allocation` acts."""

from typing import Any

from sim.kinds.allocation.objectives import scenario_names
from sim.kinds.allocation.schema import DIVERSITY, NPV
from sim.kinds.common.plants import CANDIDATE, INVESTED
from sim.study.effects import Effects, Need, Rule, choice_rules, rows_where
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
_PLACED = _Need(
    lambda study: _MARKET.met(study) or _DIVERSITY.met(study),
    "here: it counts only for npv, exposure and diversity",
    "List one of them, or remove it",
)
_TIMED = _Need(
    lambda study: _MARKET.met(study) or "scenarios" in study.inputs, _MARKET.why, _MARKET.mend
)

EFFECTS = Effects(
    [
        *choice_rules(lambda study: len(scenario_names(study))),
        Rule("budget cut drop_least_funded objectives.*"),
        Rule("time", _TIMED),
        Rule("discount_rate_per_year", _NPV),
        Rule("max_alternatives", _SHARED),
        Rule("disparity_exponent balance_exponent", _DIVERSITY, of="diversity"),
    ],
    [
        Rule("indicators indicators.scenario scenarios probabilities"),
        Rule("contracts", _MARKET),
        Rule("contract start end side zone", of="contracts"),
        Rule("status capacity_mw", of="assets"),
        Rule("technology firm_energy_mw", _DIVERSITY, of="assets"),
        Rule("assets.zone", _PLACED),
        Rule("profile forced_outage_rate planned_outage_rate", _MARKET, of="assets"),
        Rule("variable_cost dispatchable", _MARKET, of="assets"),
        Rule("assets.fixed_cost_per_year", _NPV),
        Rule("assets.lifetime_years", _NPV, INVESTED),
        Rule("assets.investment", CANDIDATE),
        Rule("assets.min_share", _SHARED, _NEW),
    ],
)

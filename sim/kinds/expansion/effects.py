"""The keys and columns of a study of kind `expansion` that do not always act."""

from typing import Any

from sim.kinds.common.plants import CANDIDATE, INVESTED
from sim.kinds.common.risk import AVERSION
from sim.study.effects import Effects, Need, Rule
from sim.study.study import Study

_Need = Need[Study[Any]]

_ANNUITIES = _Need(
    lambda study: bool(INVESTED.met(study)), "unless a candidate has an investment", "Remove it"
)

EFFECTS = Effects(
    [AVERSION, Rule("capital_rate_per_year", _ANNUITIES)],
    [Rule("assets.investment", CANDIDATE), Rule("assets.lifetime_years", INVESTED)],
)

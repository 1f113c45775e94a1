"""The keys and columns of a study of kind `fund` that do not always act."""

from typing import Any

from sim.kinds.common.risk import AVERSION
from sim.study.effects import Effects, Need, Rule, rows_where
from sim.study.study import Study

_Need = Need[Study[Any]]

_PROFILE = _Need(
    lambda study: rows_where(study, "assets", "profile != ''"),
    "without a profile: the plant's own column of the scenarios is its output in MW",
    "Name a profile, or remove it",
)

EFFECTS = Effects([AVERSION], [Rule("assets.capacity_mw", _PROFILE)])

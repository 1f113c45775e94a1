"""The keys and columns of a study of kind `offer` that do not always act."""

from typing import Any

from sim.kinds.common.risk import AVERSION
from sim.study.effects import Effects, Need, Rule
from sim.study.shared_tables.hydro_plants import A_PLANT_BELOW
from sim.study.study import Study

_Need = Need[Study[Any]]

_REGULATION = _Need(
    lambda study: bool(study.inputs["prices"].frame["regulation"].notna().any()),
    "without prices for regulation",
    "Add the column regulation to the prices, or remove it",
)

EFFECTS = Effects(
    [AVERSION],
    [Rule("plants.delay_h", A_PLANT_BELOW), Rule("plants.regulation_max_mw", _REGULATION)],
)

"""The keys and columns of a study of kind `hedge` that do not always act."""

from typing import Any

from sim.kinds.common.risk import AVERSION
from sim.study.effects import Effects, Need, Rule
from sim.study.shared_tables.hydro_plants import A_PLANT_BELOW
from sim.study.study import Study

_Need = Need[Study[Any]]

_DECOMPOSED = _Need(
    lambda study: study.settings.solver.method != "whole",
    "when the model is solved whole",
    "Remove it, or change solver.method",
)

EFFECTS = Effects(
    [AVERSION, Rule("solver.gap", _DECOMPOSED)], [Rule("plants.delay_h", A_PLANT_BELOW)]
)

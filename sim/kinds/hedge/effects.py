"""When each key, table and column of a study of kind `hedge` acts."""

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
    [
        AVERSION,
        Rule("risk.confidence risk.cvar_floor scenarios.combine solver.method"),
        Rule("frontier frontier.points frontier.by"),
        Rule("solver.gap", _DECOMPOSED),
    ],
    [
        Rule("futures contracts probabilities probabilities.table"),
        Rule("contract start end side", of="contracts"),
        Rule("downstream volume_min_hm3 volume_end_hm3 variable_cost min_mw", of="plants"),
        Rule("outflow_min_m3s outflow_max_m3s", of="plants"),
        Rule("plants.delay_h", A_PLANT_BELOW),
    ],
)

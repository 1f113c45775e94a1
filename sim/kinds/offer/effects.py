"""When each key, table and column of a study of kind `offer` acts."""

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

_NO_COLUMN = _Need(
    lambda study: (
        set(study.inputs["plants"].texts("name"))
        - set(study.inputs["inflows"].others if "inflows" in study.inputs else ())
    ),
    "on a plant that has a column in the inflows table, which is used in its place",
    "Leave the cell empty",
)

EFFECTS = Effects(
    [AVERSION, Rule("risk.confidence risk.cvar_floor solver.time_limit_s solver.gap")],
    [
        Rule("inflows contracts probabilities"),
        Rule("contract start end side price", of="contracts"),
        Rule("regulation adjustment adjustment_slope", of="prices"),
        Rule("downstream volume_min_hm3 volume_end_hm3 power_start_mw ramp_mw_per_h", of="plants"),
        Rule("outflow_min_m3s outflow_max_m3s outflow_start_m3s", of="plants"),
        Rule("outflow_ramp_m3s_per_h variable_cost start_cost stop_cost", of="plants"),
        Rule("plants.delay_h", A_PLANT_BELOW),
        Rule("plants.regulation_max_mw", _REGULATION),
        Rule("plants.inflow_m3s", _NO_COLUMN),
    ],
)

"""The kind `allocation`: its keys, tables, checks and results."""

from sim.kinds.allocation.checks import check
from sim.kinds.allocation.effects import EFFECTS
from sim.kinds.allocation.running import run
from sim.kinds.allocation.schema import TABLES, AllocationSettings
from sim.kinds.common import choice
from sim.study.kind import Kind

KIND = Kind(
    "Spreads a budget or a cut over projects on several objectives, and ranks the allocations.",
    AllocationSettings,
    TABLES,
    check,
    run,
    {
        "alternatives": "What each alternative gives each project: its share of full funding, the "
        "money, the money withheld, and the MW.",
        "harmonious": "The alternative that was found for each scenario, and its least "
        "satisfaction there. Only with a budget or a cut.",
        **choice.OUTPUTS,
    },
    {
        "recommended": "The alternative that wins under the most criteria.",
        "invested": "The money that it gives the candidates.",
        "expected": "Its mean on each objective, over the scenarios.",
        "expected_today": "The same with no candidate funded.",
        **choice.FIGURES,
    },
    effects=EFFECTS,
)

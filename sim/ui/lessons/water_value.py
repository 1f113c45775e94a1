"""The value of water: the central operator's SDDP on one reservoir and four months."""

from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agents.assets.reservoirs.inflows import InflowModel
from agents.assets.reservoirs.system import HydroThermal, Month, Rivers, Tiers
from decision import sddp
from decision.arrays import Floats
from sim.ui.lessons import charts, pool
from sim.ui.lessons.language import Language, Text
from sim.ui.lessons.lesson import Exercise, Lesson, Reading, Slider, View
from sim.views.charts import theme

if TYPE_CHECKING:
    from agents.operator.central.stage import Dispatch

_PLANTS = {"coal": (50.0, 300.0), "gas": (120.0, 300.0), "oil": (250.0, 200.0)}  # €/MWh, MW
_DEMAND_MW, _DEFICIT_COST, _MONTHS = 1000.0, 500.0, 4
_RESERVOIR = 2000.0  # MW-months
_RAIN = np.array([0.4, 1.0, 1.6])  # times the mean inflow
_STEP = 5
_LEVELS = np.arange(0, 101, _STEP)
_ITERATIONS = 6
# At a kink the water value is a range. A drop more picks the value of the next MWh.
_DROP = 0.01


class Operation(NamedTuple):
    """This month, at each opening level. `thermal_mw` is [level, plant]."""

    water_value: Floats
    hydro_mw: Floats
    thermal_mw: Floats
    unserved_mw: Floats
    level: int

    @property
    def row(self) -> int:
        return self.level // _STEP


def _system(inflow: float) -> HydroThermal:
    cost, mw = np.array(list(_PLANTS.values())).T[:, None]
    one = np.ones(1)
    history = np.broadcast_to(inflow * _RAIN[:, None, None], (len(_RAIN), 12, 1))
    rivers = Rivers(
        zone=np.zeros(1, dtype=np.int64),
        capacity=1.2 * _DEMAND_MW * one,
        storage_max=_RESERVOIR * one,
        storage_start=0 * one,
        first_inflow=inflow * one,
        model=InflowModel.independent(history),
        calendar=np.arange(_MONTHS),
    )
    month = Month(one, np.array([[_DEMAND_MW]]), 0 * mw, mw, cost)
    zones, tiers = np.zeros(len(_PLANTS), dtype=np.int64), Tiers(one, _DEFICIT_COST * one)
    return HydroThermal(pool.ONE_ZONE, rivers, zones, tiers, [month] * _MONTHS, discount=1.0)


@lru_cache(maxsize=128)
def _first_month(inflow: int, aversion: int) -> "Dispatch":
    from agents.operator.central.policy import programme_of
    from agents.operator.central.stage import Stage

    system, storage = _system(inflow), _LEVELS[:, None] / 100 * _RESERVOIR + _DROP
    programme = programme_of(system, aversion / 100, confidence=1 - 1 / len(_RAIN))
    # Cuts are exact only where training has been, so it starts from every level on the chart.
    levels = sddp.Openings(np.zeros((len(storage), 1, 1)), storage + inflow)
    programme = replace(programme, openings=[levels, *programme.openings[1:]])
    *_, last = islice(sddp.iterate(programme, np.random.default_rng(0)), _ITERATIONS)
    return Stage(system).dispatch(0, last.cuts[0], storage, np.full_like(storage, inflow))


def compute(level: int, inflow: int, aversion: int) -> Operation:
    month = _first_month(inflow, aversion)
    return Operation(
        month.water_value[:, 0, 0],
        month.hydro[:, 0, 0],
        month.output[:, 0],
        month.unserved[:, 0, 0],
        level,
    )


def present(operation: Operation, say: Language) -> View:
    chart = charts.chart(say, _LEVEL, Text("Value and cost (€/MWh)", "Valor e custo (€/MWh)"))
    costs = [(pool.TECHNOLOGIES[p], c, theme.TECHNOLOGIES[p]) for p, (c, _) in _PLANTS.items()]
    costs.append((Text("Rationing", "[Déficit|Racionamento]"), _DEFICIT_COST, theme.PINK))
    for name, cost, colour in costs:
        level = charts.line([0, 100], [cost] * 2, say(name), colour, dash="dot", width=2)
        chart.add_trace(level.update(showlegend=False))
        chart.add_annotation(
            x=100, y=cost, text=say(name), showarrow=False, xanchor="left", xshift=8
        )
    row, water = operation.row, say(Text("Value of water", "Valor da água"))
    value = operation.water_value[row]
    chart.add_trace(charts.line(_LEVELS, operation.water_value, water, theme.BLUE, width=4))
    chart.add_trace(charts.dot([operation.level], [value], say(charts.YOURS), theme.ORANGE))
    chart.update_layout(xaxis_range=[0, 100], yaxis_range=[-10, 530], margin_r=110)
    thermal = operation.thermal_mw[row].sum()
    readings = [
        Reading(Text("Value of water (€/MWh)", "Valor da água (€/MWh)"), value, 1),
        Reading(
            Text("Hydro now (MW)", "[Geração hidráulica|Produção hídrica] (MW)"),
            operation.hydro_mw[row],
        ),
        Reading(Text("Thermal now (MW)", "[Geração|Produção] térmica (MW)"), thermal),
        Reading(
            Text("Rationed now (MW)", "[Déficit|Racionamento] (MW)"), operation.unserved_mw[row]
        ),
    ]
    running = [p for p, mw in zip(_PLANTS, operation.thermal_mw[row], strict=True) if mw >= 0.5]
    if not running:
        return View(chart, readings, say(_ONLY_WATER, value=value))
    dearest = say(pool.TECHNOLOGIES[running[-1]]).lower()
    return View(chart, readings, say(_SAVING, value=value, plant=dearest))


_LEVEL = Text("Reservoir level (%)", "Nível [do reservatório|da albufeira] (%)")
_SAVING = Text(
    "One more MWh of water would save **{value:1} €**, so thermal plants up to **{plant}** run "
    "now, to spare the reservoir.",
    "Mais 1 MWh de água [economizaria|pouparia] **{value:1} €**. Por isso, as térmicas são "
    "despachadas até [o|ao] **{plant}**, para poupar [o reservatório|a albufeira].",
)
_ONLY_WATER = Text(
    "One more MWh of water would save only **{value:1} €**, so **no thermal plant** runs now.",
    "Mais 1 MWh de água só [economizaria|pouparia] **{value:1} €**, e **nenhuma térmica** é "
    "despachada.",
)

LESSON = Lesson(
    name="water-value",
    title=Text("The value of water", "O valor da água"),
    question=Text(
        "Rain is free, so why is hydro power not?",
        "Se a chuva é de graça, [por que|por que razão] a água tem preço?",
    ),
    setting=Text(
        "Demand is 1,000 MW for four months, and a full reservoir holds two months of it. There "
        "are 300 MW of coal at 50 €/MWh, 300 of gas at 120 and 200 of oil at 250, and rationing "
        "costs 500. This month's inflow is the mean, and each later one is 40%, 100% or 160% of "
        "it. Risk aversion is the extra weight on the dry case. Leftover water has no value.",
        "A [carga|procura] é de 1000 MW durante quatro meses, e [o reservatório cheio|a albufeira "
        "cheia] dá para dois. Há 300 MW de carvão a 50 €/MWh, 300 de gás a 120 e 200 de "
        "[óleo|fuelóleo] a 250, e o [déficit|racionamento] custa 500. A afluência deste mês é a "
        "média, e a de cada mês seguinte é 40%, 100% ou 160% dela. A aversão ao risco é o peso "
        "adicional do caso seco. A água que sobra no fim não tem valor.",
    ),
    sliders=(
        Slider("level", _LEVEL, 0, 100, _STEP, 40),
        Slider(
            "inflow",
            Text("Mean inflow (MW)", "[Energia natural afluente|Afluência média] ([MWmed|MW])"),
            100,
            800,
            100,
            300,
        ),
        Slider("aversion", Text("Risk aversion (%)", "Aversão ao risco (%)"), 0, 100, 25, 0),
    ),
    compute=compute,
    present=present,
    explanation=Text(
        "Water used today cannot be used tomorrow. Its cost is the fuel, or the rationing, that it "
        "would have saved later: an **opportunity cost**, averaged over the rain that may come. "
        "The operator finds it by stochastic dual dynamic programming (SDDP).\n\n"
        "Hydro then takes its place in the merit order at this **water value**. Plants that are "
        "cheaper run first, even with water in store. The value rises as the reservoir empties, "
        "and with the fear of drought. Water that would be spilt is worth nothing.",
        "A água turbinada hoje falta amanhã. O seu custo é o combustível, ou o "
        "[déficit|racionamento], que evitaria mais tarde: um **custo de oportunidade**, calculado "
        "sobre as afluências possíveis. O operador [o obtém|obtém-no] por programação dinâmica "
        "dual estocástica (PDDE)[, o método do NEWAVE, como a inclinação da função de custo "
        "futuro|].\n\n"
        "A [hidrelétrica|hídrica] entra na ordem de mérito com esse **valor da água**. As térmicas "
        "mais baratas são despachadas antes, mesmo havendo água armazenada. O valor sobe quando o "
        "nível baixa e quando cresce o receio de seca. A água que seria [vertida|descarregada] "
        "não vale nada.",
    ),
    exercise=Exercise(
        Text(
            "The reservoir is at 40%, and the mean inflow is 300 MW. At a risk aversion of 100%, "
            "the operator plans for three dry months. What is water worth then?",
            "O nível é de 40% e a afluência média é de 300 MW. Com 100% de aversão ao risco, o "
            "operador [planeja|planeia] para três meses secos. Quanto vale então a água?",
        ),
        Text(
            "**250 €/MWh**, the cost of oil. There are 800 + 300 + 3 × 120 = 1,460 MW-months of "
            "water for 4,000 of demand. Coal and gas give 2,400 more, so oil must make up the last "
            "140, and any extra water would replace oil.",
            "**250 €/MWh**, o custo do [óleo|fuelóleo]. Há 800 + 300 + 3 × 120 = 1460 MW-mês de "
            "água para 4000 de [carga|procura]. O carvão e o gás dão mais 2400. Os últimos 140 vêm "
            "do [óleo|fuelóleo], e é ele que qualquer água a mais substituiria.",
        ),
        {"aversion": 100},
    ),
)

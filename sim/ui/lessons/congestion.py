"""Congestion: two zones, and the line between them."""

from typing import NamedTuple

import numpy as np

from decision.arrays import Floats
from market.network import Link, Network
from market.orders import BUY, PRICE_TOLERANCE, SELL, Book
from sim.ui.lessons import charts, pool
from sim.ui.lessons.language import Language, Text
from sim.ui.lessons.lesson import Exercise, Lesson, Reading, Slider, View
from sim.views.charts import theme

_ZONES = ("north", "south")
_NORTH_DEMAND = 2000.0
_LARGEST_LINE = 4000
_PLANT_MW = 50.0


class Exchange(NamedTuple):
    """`prices` [zone] are the auction's, and `curves` [trial, zone] those at each `trial_mw`."""

    capacity_mw: float
    flow_mw: float
    prices: Floats
    saving: float
    trial_mw: Floats
    curves: Floats

    @property
    def gap(self) -> float:
        return float(self.prices[1] - self.prices[0])


def _book(wind: float, north: float | Floats, south: float | Floats) -> Book:
    plants = np.arange(1, 121)
    return pool.book(
        [
            pool.Order(0, wind),
            *(pool.Order(cost, _PLANT_MW, SELL, 0) for cost in 20 + 0.5 * plants),
            *(pool.Order(cost, _PLANT_MW, SELL, 1) for cost in 40 + 1.0 * plants),
            pool.Order(pool.PRICE_CAP, north, BUY, 0),
            pool.Order(pool.PRICE_CAP, south, BUY, 1),
        ]
    )


def compute(capacity: int, demand: int, wind: int) -> Exchange:
    book = _book(wind, _NORTH_DEMAND, demand)
    links = [Link(*_ZONES, capacity), Link(*_ZONES[::-1], capacity)]
    coupled = pool.clear(book, Network.of(_ZONES, links))
    trial = np.arange(0.0, min(_LARGEST_LINE, demand - 100) + 1, 100)
    apart = pool.clear(_book(wind, _NORTH_DEMAND + trial, demand - trial), Network.of(_ZONES))
    saving = ((apart.accepted[0] - coupled.accepted[0]) * book.price[0] * book.side).sum()
    flow = coupled.flow[0, 0] - coupled.flow[0, 1]
    return Exchange(capacity, flow, coupled.price[0], saving, trial, apart.price)


def present(exchange: Exchange, say: Language) -> View:
    flow, (north, south) = exchange.flow_mw, exchange.prices
    chart = charts.chart(
        say, Text("Flow from North to South (MW)", "Fluxo do Norte para o Sul (MW)"), pool.PRICE
    )
    names = Text("Price in the North", "Preço no Norte"), Text("Price in the South", "Preço no Sul")
    for zone, colour in enumerate((theme.BLUE, theme.RED)):
        name = say(names[zone])
        chart.add_trace(charts.line(exchange.trial_mw, exchange.curves[:, zone], name, colour))
    rent = say(Text("Congestion rent", "[Excedente financeiro|Renda de congestionamento]"))
    limit = say(Text("Line's limit", "Limite da linha"))
    chart.add_traces(
        [
            charts.area([0, flow, flow, 0], [north, north, south, south], rent, theme.ORANGE),
            charts.line([exchange.capacity_mw] * 2, [0, 150], limit, theme.GREY, dash="dash"),
            charts.dot([flow], [north], say(names[0]), theme.BLUE).update(showlegend=False),
            charts.dot([flow], [south], say(names[1]), theme.RED).update(showlegend=False),
        ]
    )
    chart.update_layout(xaxis_range=[0, _LARGEST_LINE + 50], yaxis_range=[0, 150])
    readings = [
        Reading(Text("North (€/MWh)", "Norte (€/MWh)"), north, 1),
        Reading(Text("South (€/MWh)", "Sul (€/MWh)"), south, 1),
        Reading(
            Text("Congestion rent (€/h)", "[Excedente financeiro|Renda de congestionamento] (€/h)"),
            exchange.gap * flow,
        ),
        Reading(Text("Cost saved by the line (€/h)", "Custo evitado (€/h)"), exchange.saving),
    ]
    sentence = _SPLIT if exchange.gap > PRICE_TOLERANCE else _COUPLED
    return View(chart, readings, say(sentence, flow=flow, gap=exchange.gap))


_SPLIT = Text(
    "The line's limit of {flow} MW binds, so the market **splits**: the South pays {gap:1} €/MWh "
    "more than the North.",
    "O limite de {flow} MW da linha foi atingido e [os preços **descolam**|o mercado "
    "**separa-se**]: o Sul paga {gap:1} €/MWh a mais do que o Norte.",
)
_COUPLED = Text(
    "The line carries all the {flow} MW that are worth sending, so there is **one price**.",
    "A linha transporta todos os {flow} MW que vale a pena enviar, e há **um só preço**.",
)

LESSON = Lesson(
    name="congestion",
    title=Text("Congestion", "Congestionamento"),
    question=Text(
        "Why do two connected zones have different prices?",
        "[Por que dois submercados interligados|Por que razão duas zonas interligadas] têm preços "
        "diferentes?",
    ),
    setting=Text(
        "The North uses 2,000 MW. Its thermal cost starts at 20 €/MWh, and rises by 1 for each "
        "100 MW. The South's starts at 40, and rises by 2. Each plant has 50 MW.",
        "O Norte consome 2000 MW. O custo das suas térmicas começa em 20 €/MWh e sobe 1 a cada "
        "100 MW. No Sul, começa em 40 e sobe 2. Cada [usina|central] tem 50 MW.",
    ),
    sliders=(
        Slider(
            "capacity",
            Text("Line's capacity (MW)", "[Limite de intercâmbio|Capacidade de interligação] (MW)"),
            0,
            _LARGEST_LINE,
            100,
            1000,
        ),
        Slider(
            "demand",
            Text("Demand in the South (MW)", "[Demanda|Procura] no Sul (MW)"),
            3000,
            5000,
            100,
            4000,
        ),
        Slider("wind", Text("Wind in the North (MW)", "Eólica no Norte (MW)"), 0, 1500, 100, 1000),
    ),
    compute=compute,
    present=present,
    explanation=Text(
        "Power flows from the cheap zone to the dear one. Each MW sent raises the North's price "
        "and lowers the South's, until they meet or the line is full. A full line **splits the "
        "market**, and each zone's own marginal plant sets its price.\n\n"
        "The South then pays more for the flow than the North is paid. The difference is the "
        "**congestion rent**. The gap between the prices is also what one more MW of line would "
        "save in this hour.",
        "A energia flui [do submercado barato para o caro|da zona barata para a cara]. Cada MW "
        "enviado sobe o preço do Norte e baixa o do Sul, até que os dois se igualem ou a linha "
        "chegue ao limite. Nesse caso há [**descolamento de preços**|**separação de mercados** "
        "(*market splitting*)], e cada lado tem a sua própria [usina|central] marginal.\n\n"
        "O Sul paga então pelo fluxo mais do que o Norte recebe. A diferença é [o **excedente "
        "financeiro**, ou renda de congestionamento|a **renda de congestionamento**]. A distância "
        "entre os preços é também o que mais 1 MW de linha [economizaria|pouparia] nesta hora.",
    ),
    exercise=Exercise(
        Text(
            "With 4,000 MW of demand and 1,000 MW of wind, what capacity ends the congestion? "
            "What capacity would an owner who lives on the rent prefer?",
            "Com 4000 MW de [demanda|procura] e 1000 MW de eólica, que capacidade elimina o "
            "congestionamento? E qual preferiria um dono da linha que vivesse [do excedente|da "
            "renda]?",
        ),
        Text(
            "The prices meet at **3,000 MW**. The rent peaks at half of that, **1,500 MW**, where "
            "it is **67,500 €/h**. An owner paid by the rent would build too little.",
            "Os preços [se igualam|igualam-se] com **3000 MW**. [O excedente é máximo|A renda é "
            "máxima] com metade, **1500 MW**, e vale **67500 €/h**. Um dono remunerado assim "
            "construiria menos do que convém ao sistema.",
        ),
        {"capacity": 1500},
    ),
)

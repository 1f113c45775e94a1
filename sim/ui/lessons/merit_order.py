"""The merit order and the marginal price: one hour of the auction."""

from typing import NamedTuple

import numpy as np

from decision.arrays import Floats
from market.orders import BUY
from sim.ui.lessons import charts, pool
from sim.ui.lessons.language import Language, Text
from sim.ui.lessons.lesson import Exercise, Lesson, Reading, Slider, View
from sim.views.charts import theme

_PLANTS = ("wind", "nuclear", "coal", "gas", "oil")


class Hour(NamedTuple):
    """The arrays have one entry for each plant."""

    cost: Floats
    offered_mw: Floats
    sold_mw: Floats
    demand_mw: float
    price: float


def compute(demand: int, gas_cost: int, wind: int) -> Hour:
    offers = map(pool.Order, (3, 12, 55, gas_cost, 160), (wind, 1000, 1500, 2000, 1000))
    book = pool.book([*offers, pool.Order(pool.PRICE_CAP, demand, BUY)])
    cleared = pool.clear(book)
    plants = np.s_[0, :-1]
    return Hour(
        book.price[plants],
        book.volume[plants],
        cleared.accepted[plants],
        demand,
        cleared.price.item(),
    )


def present(hour: Hour, say: Language) -> View:
    chart = charts.chart(
        say,
        Text("Capacity, cheapest first (MW)", "Potência acumulada, por ordem de custo (MW)"),
        Text("Cost and price (€/MWh)", "Custo e preço (€/MWh)"),
    )
    left = 0.0
    for plant in np.argsort(hour.cost, kind="stable"):
        colour, name = theme.TECHNOLOGIES[_PLANTS[plant]], say(pool.TECHNOLOGIES[_PLANTS[plant]])
        sold, offered = hour.sold_mw[plant], hour.offered_mw[plant]
        chart.add_bar(
            x=[left + sold / 2, left + (sold + offered) / 2],
            width=[sold, offered - sold],
            y=[hour.cost[plant]] * 2,
            marker={"color": [colour, theme.faded(colour, 0.3)], "line_width": 0},
            name=name,
            hoverinfo="name+y",
        )
        left += offered
    demand, price = hour.demand_mw, hour.price
    chart.add_traces(
        [
            charts.line([demand] * 2, [0, 175], say(pool.DEMAND), theme.GREEN),
            charts.line(
                [0, demand], [price] * 2, say(Text("Price", "Preço")), theme.BLUE, dash="dash"
            ),
        ]
    )
    chart.update_layout(barmode="overlay", xaxis_range=[0, 8500], yaxis_range=[0, 175])
    marginal = pool.TECHNOLOGIES[_PLANTS[np.abs(hour.cost - price).argmin()]]
    cost = float(hour.cost @ hour.sold_mw)
    readings = [
        Reading(pool.PRICE, price),
        Reading(Text("Average cost (€/MWh)", "Custo médio (€/MWh)"), cost / demand, 1),
        Reading(Text("Producers' rent (€/h)", "Renda inframarginal (€/h)"), price * demand - cost),
    ]
    sentence = Text(
        "**{plant}** is at the margin, so all {mw} MW are paid its cost of {price} €/MWh.",
        "**{plant}** é a tecnologia marginal: os {mw} MW recebem todos o seu custo, {price} €/MWh.",
    )
    return View(chart, readings, say(sentence, plant=marginal, mw=demand, price=price))


LESSON = Lesson(
    name="merit-order",
    title=Text("Merit order and the marginal price", "Ordem de mérito e preço marginal"),
    question=Text(
        "Why does one plant set the price for all?",
        "[Por que|Por que razão] uma só [usina|central] define o preço de todas?",
    ),
    setting=Text(
        "Five plants offer one hour at cost: wind at 3 €/MWh, 1,000 MW of nuclear at 12, "
        "1,500 MW of coal at 55, 2,000 MW of gas, and 1,000 MW of oil at 160. Faded bars do "
        "not run.",
        "Cinco [usinas|centrais] oferecem uma hora ao custo variável: eólica a 3 €/MWh, 1000 MW de "
        "nuclear a 12, 1500 MW de carvão a 55, 2000 MW de gás e 1000 MW de [óleo|fuelóleo] a 160. "
        "As barras esmaecidas não são despachadas.",
    ),
    sliders=(
        Slider("demand", pool.DEMAND_MW, 500, 5500, 100, 4500),
        Slider(
            "gas_cost", Text("Cost of gas power (€/MWh)", "Custo do gás (€/MWh)"), 30, 150, 10, 90
        ),
        Slider(
            "wind", Text("Wind output (MW)", "[Geração|Produção] eólica (MW)"), 0, 3000, 100, 1000
        ),
    ),
    compute=compute,
    present=present,
    explanation=Text(
        "The auction takes offers from the cheapest up until demand is met: this is the **merit "
        "order**. The last offer taken sets the **marginal price**, and every seller is paid it. "
        "At any lower price, the last plant would rather not run.\n\n"
        "Cheaper plants earn the gap between the price and their cost. This **inframarginal rent** "
        "is what pays for building them. A change in one plant's cost moves the price only if that "
        "plant is at the margin, or crosses it.",
        "O leilão aceita as ofertas da mais barata para a mais cara, até [atender a demanda|"
        "satisfazer a procura]: é a **ordem de mérito**. A última oferta aceit[a|e] define o "
        "**preço marginal**, que todos os vendedores recebem. A um preço menor, a última "
        "[usina|central] preferiria ficar parada.\n\n"
        "As mais baratas ganham a diferença entre o preço e o seu custo. É essa **renda "
        "inframarginal** que paga o investimento. O custo de uma [usina|central] só altera o preço "
        "se ela estiver na margem, ou a cruzar. [No Brasil, a ordem vem de custos declarados, os "
        "CVU, e o custo marginal de operação (CMO) é a base do PLD.|É assim que o OMIE fixa o "
        "preço do mercado diário do MIBEL.]",
    ),
    exercise=Exercise(
        Text(
            "Demand is 4,500 MW and gas costs 90 €/MWh. How much wind does it take to lower the "
            "price, and what is the price then?",
            "A [demanda|procura] é de 4500 MW e o gás custa 90 €/MWh. Quanta eólica é necessária "
            "para baixar o preço, e para quanto ele cai?",
        ),
        Text(
            "**2,000 MW**, and the price falls to **55 €/MWh**. Nuclear and coal give 2,500 MW, so "
            "with less wind some gas still runs and the price stays at 90.",
            "**2000 MW**, e o preço cai para **55 €/MWh**. A nuclear e o carvão somam 2500 MW: com "
            "menos vento ainda é preciso algum gás, e o preço fica em 90.",
        ),
        {"wind": 2000},
    ),
)

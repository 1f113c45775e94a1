"""Market power: price makers withhold output, and less of it once they have sold forward."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.companies.price_making import Firm, cournot
from decision.arrays import Floats
from market.orders import BUY, Book
from sim.ui.lessons import charts, pool
from sim.ui.lessons.language import Language, Text
from sim.ui.lessons.lesson import Exercise, Lesson, Reading, Slider, View
from sim.views.charts import theme

_COST, _HIGHEST_BID, _CAPACITY_MW, _BIDS = 40.0, 200.0, 5000.0, 10_000
_BID_PRICES = _HIGHEST_BID * (1 - (np.arange(_BIDS) + 0.5) / _BIDS)
_NO_MARKUP = 0.05  # €/MWh: it would be shown as 0.0


class Point(NamedTuple):
    mw: float
    price: float
    welfare: float


class Oligopoly(NamedTuple):
    competitive: Point
    uncontracted: Point
    contracted: Point


def compute(firms: int, forward: int) -> Oligopoly:
    """The two periods of the book are the same hour, without and with the forward sales."""
    offers = pool.book([pool.Order(_COST, np.full(2, _CAPACITY_MW / firms))] * firms)
    bids = Book(
        np.tile(_BID_PRICES, (2, 1)),
        np.full((2, _BIDS), _CAPACITY_MW / _BIDS),
        np.zeros(_BIDS, dtype=np.int64),
        np.full(_BIDS, BUY),
    )
    book = Book.join([offers, bids])
    competitive = pool.clear(book)
    each = competitive.accepted[0, 0] * np.array([[0.0], [forward / 100]])
    makers = [Firm(np.array([firm]), each) for firm in range(firms)]
    plans = cournot(book, competitive, pool.ONE_ZONE, slice(None), makers, pool.PRICE_CAP)
    kept = replace(offers, volume=np.hstack([plan.mw for plan in plans]))
    strategic = pool.clear(Book.join([kept, bids]))

    def point(accepted: Floats, price: Floats) -> Point:
        welfare = -(accepted * book.side * book.price[0]).sum()
        return Point(accepted[:firms].sum(), price.item(), welfare)

    return Oligopoly(
        point(competitive.accepted[0], competitive.price[0]),
        *map(point, strategic.accepted, strategic.price),
    )


def present(market: Oligopoly, say: Language) -> View:
    fair, bare, now = market
    chart = charts.chart(say, Text("Output (MW)", "[Geração|Produção] (MW)"), pool.PRICE)
    lost = say(Text("Welfare lost", "Peso morto"))
    cost = say(Text("Marginal cost", "Custo marginal"))
    without = say(Text("No forward sales", "Sem contratos"))
    chart.add_traces(
        [
            charts.area([now.mw, now.mw, fair.mw], [_COST, now.price, _COST], lost, theme.RED),
            charts.line([0, _CAPACITY_MW], _BID_PRICES[[0, -1]], say(pool.DEMAND), theme.GREEN),
            charts.line([0, _CAPACITY_MW], [_COST] * 2, cost, theme.BLUE),
            charts.dot([bare.mw], [bare.price], without, theme.GREY, "square"),
            charts.dot([now.mw], [now.price], say(charts.YOURS), theme.ORANGE),
        ]
    )
    chart.update_layout(xaxis_range=[0, _CAPACITY_MW], yaxis_range=[0, _HIGHEST_BID])
    markup = now.price - fair.price
    readings = [
        Reading(pool.PRICE, now.price, 1),
        Reading(Text("Mark-up over cost (€/MWh)", "Margem sobre o custo (€/MWh)"), markup, 1),
        # Demand comes in steps, so the last digits say nothing.
        Reading(Text("Withheld (MW)", "Potência retida (MW)"), round(fair.mw - now.mw, -1)),
        Reading(
            Text("Welfare lost (€/h)", "Peso morto (€/h)"), round(fair.welfare - now.welfare, -2)
        ),
    ]
    sentence = _CURBED if bare.price - now.price > _NO_MARKUP else _UNCURBED
    if markup < _NO_MARKUP:
        sentence = _COMPETITIVE
    return View(chart, readings, say(sentence, bare=bare.price, now=now.price, cost=fair.price))


_UNCURBED = Text(
    "With nothing sold forward, holding output back lifts the price from {cost} to "
    "**{now:1} €/MWh**.",
    "Sem contratos, reter [geração|produção] faz o preço subir de {cost} para **{now:1} €/MWh**.",
)
_CURBED = Text(
    "Forward sales bring the price down from {bare:1} to **{now:1} €/MWh**. Competition would "
    "give {cost}.",
    "As vendas a [termo|prazo] baixam o preço de {bare:1} para **{now:1} €/MWh**. Em concorrência "
    "perfeita seria {cost}.",
)
_COMPETITIVE = Text(
    "With everything sold forward, a higher price gains nothing: it stays at **cost**.",
    "Com tudo vendido a [termo|prazo], subir o preço não rende nada: ele fica igual ao **custo**.",
)

LESSON = Lesson(
    name="market-power",
    title=Text(
        "Market power, and how forward sales curb it", "Poder de mercado e vendas a [termo|prazo]"
    ),
    question=Text("When does it pay to produce less?", "Quando é que compensa produzir menos?"),
    setting=Text(
        "Equal firms share 5,000 MW that cost 40 €/MWh to run. Buyers take nothing at 200 €/MWh, "
        "and 25 MW more for each euro less, so competition would give 4,000 MW.",
        "Empresas iguais repartem 5000 MW com um custo de 40 €/MWh. A [demanda|procura] é nula a "
        "200 €/MWh e cresce 25 MW por cada euro a menos: em concorrência perfeita seriam 4000 MW.",
    ),
    sliders=(
        Slider("firms", Text("Number of firms", "Número de empresas"), 1, 8, 1, 2),
        Slider(
            "forward",
            Text(
                "Sold forward (% of competitive output)",
                "Venda a [termo|prazo] (% do volume competitivo)",
            ),
            0,
            100,
            5,
            25,
        ),
    ),
    compute=compute,
    present=present,
    explanation=Text(
        "A large firm that holds back one MW loses the margin on it, but gets a higher price for "
        "all the rest. Each firm does so until the two balance, given what its rivals produce: a "
        "**Cournot equilibrium**. Power that buyers value above its cost goes unproduced, and that "
        "is the **welfare lost**.\n\n"
        "Output sold forward already has its price, and gains nothing from a higher spot price. "
        "The more a firm has sold, the less it withholds. This is why some regulators make "
        "dominant firms sell contracts.",
        "Uma empresa grande que retém 1 MW perde a margem desse MW, mas vende todos os outros mais "
        "caro. Cada uma retém até que os dois efeitos se compensem, dado o que as rivais produzem: "
        "é o **equilíbrio de Cournot**. Deixa de ser produzida energia que vale mais do que custa, "
        "e essa perda de bem-estar é o **peso morto**.\n\n"
        "O que foi vendido a [termo|prazo] já tem preço, e nada ganha com um *spot* mais alto. "
        "Quanto mais contratada está a empresa, menos retém. É por isso que alguns reguladores "
        "obrigam as empresas dominantes a vender contratos.",
    ),
    exercise=Exercise(
        Text(
            "A regulator could split two firms into five, with no contracts. How much would the "
            "two have to sell forward to give the same price?",
            "O regulador poderia dividir duas empresas em cinco, sem contratos. Quanto teriam as "
            "duas de vender a [termo|prazo] para chegar ao mesmo preço?",
        ),
        Text(
            "**50%**, for a price of **66.7 €/MWh**. With *n* firms and a share *s* sold forward, "
            "the mark-up is 160 × (1 − *s*) / (*n* + 1), so halving the open share does as much as "
            "going from two firms to five.",
            "**50%**, para um preço de **66,7 €/MWh**. Com *n* empresas e uma fração *s* "
            "contratada, a margem é 160 × (1 − *s*) / (*n* + 1): contratar metade tem o mesmo "
            "efeito que passar de duas empresas para cinco.",
        ),
        {"forward": 50},
    ),
)

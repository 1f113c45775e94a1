"""The forward premium: hedgers' orders meet in the futures auction."""

from typing import NamedTuple

import numpy as np

from decision.arrays import Floats
from market.orders import BUY, SELL, Book
from sim.ui.lessons import charts, pool
from sim.ui.lessons.language import Language, Text
from sim.ui.lessons.lesson import Exercise, Lesson, Reading, Slider, View
from sim.ui.lessons.orders import Steps, indifference_steps
from sim.ui.lessons.scenarios import CONFIDENCE, normal_pairs
from sim.views.charts import theme

_OUTPUT_MW, _LIMIT_MW, _MEAN_PRICE = 1000.0, 2000.0, 60.0
_NO_PREMIUM = 0.05  # €/MWh: it would be shown as 0.0


class Session(NamedTuple):
    orders: Steps
    price: float
    traded_mw: float
    expected_spot: float

    @property
    def premium(self) -> float:
        return self.price - self.expected_spot


def compute(load: int, aversion: int, speculators: int) -> Session:
    market, other = normal_pairs(40)
    spot, unhedgeable = _MEAN_PRICE + 15 * market, 6000 * other

    def orders_of(profit: Floats, room: tuple[float, float], averse: float, steps: int) -> Steps:
        return indifference_steps(
            profit, spot, 1.0, room, aversion=averse, confidence=CONFIDENCE, steps=steps
        )

    traders = (
        orders_of(_OUTPUT_MW * spot + unhedgeable, (0, _LIMIT_MW), aversion / 100, 200),
        orders_of(-load * spot + unhedgeable, (_LIMIT_MW, 0), aversion / 100, 200),
        orders_of(0 * spot, (speculators, speculators), 0.0, 1),
    )
    orders = Steps(*map(np.concatenate, zip(*traders, strict=True)))
    zone = np.zeros(len(orders.side), dtype=np.int64)
    cleared = pool.clear(Book(orders.price[None], orders.volume[None], zone, orders.side))
    traded = cleared.accepted[0, orders.side == SELL].sum()
    return Session(orders, cleared.price.item(), traded, spot.mean())


def _curve(orders: Steps, side: float) -> tuple[Floats, Floats]:
    """The corners of one side's staircase, keenest order first."""
    price, volume = orders.price[orders.side == side], orders.volume[orders.side == side]
    order = np.argsort(side * price, kind="stable")
    return np.append(0, volume[order].cumsum()), price[np.append(order[0], order)]


def present(session: Session, say: Language) -> View:
    price = Text("Futures price (€/MWh)", "Preço a [termo|prazo] (€/MWh)")
    chart = charts.chart(say, Text("Contracts (MW)", "Contratos (MW)"), price)
    offers = say(Text("Offers to sell", "Ofertas de venda"))
    bids = say(Text("Bids to buy", "Ofertas de compra"))
    spot = say(Text("Expected spot", "Spot esperado"))
    cleared = say(Text("Auction's result", "Resultado do leilão"))
    chart.add_traces(
        [
            charts.line(*_curve(session.orders, SELL), offers, theme.BLUE, shape="vh"),
            charts.line(*_curve(session.orders, BUY), bids, theme.RED, shape="vh"),
            charts.line([0, 2600], [session.expected_spot] * 2, spot, theme.GREY, dash="dash"),
            charts.dot([session.traded_mw], [session.price], cleared, theme.ORANGE),
        ]
    )
    chart.update_layout(xaxis_range=[0, 2600], yaxis_range=[33, 87])
    readings = [
        Reading(price, session.price, 1),
        Reading(Text("Expected spot (€/MWh)", "Spot esperado (€/MWh)"), session.expected_spot, 1),
        Reading(Text("Premium (€/MWh)", "[Prêmio|Prémio] de risco (€/MWh)"), session.premium, 1),
    ]
    sentence = _BUYERS_PAY if session.premium > 0 else _SELLERS_PAY
    if abs(session.premium) < _NO_PREMIUM:
        sentence = _NOBODY_PAYS
    return View(chart, readings, say(sentence, premium=abs(session.premium)))


_BUYERS_PAY = Text(
    "Buyers need the hedge more, so they pay {premium:1} €/MWh **above** the expected spot price.",
    "Os compradores precisam mais [do hedge|da cobertura], e pagam {premium:1} €/MWh **acima** do "
    "preço *spot* esperado.",
)
_SELLERS_PAY = Text(
    "Sellers need the hedge more, so they take {premium:1} €/MWh **below** the expected spot "
    "price.",
    "Os vendedores precisam mais [do hedge|da cobertura], e aceitam {premium:1} €/MWh **abaixo** "
    "do preço *spot* esperado.",
)
_NOBODY_PAYS = Text(
    "Nobody is left with a price risk that they mind, so there is **no premium**.",
    "Ninguém fica com um risco de preço que o incomode, e por isso **não há [prêmio|prémio]**.",
)

LESSON = Lesson(
    name="forward-premium",
    title=Text("Where the forward premium comes from", "De onde vem o [prêmio|prémio] de risco"),
    question=Text(
        "Why is the futures price not the expected spot price?",
        "[Por que o preço a termo|Por que razão o preço a prazo] não é o preço spot esperado?",
    ),
    setting=Text(
        "A generator with 1,000 MW trades with a retailer that has sold its load at a fixed price. "
        "Both expect a spot price of 60 €/MWh, with a standard deviation of 15, and have other "
        "risks that no contract covers. Risk aversion is the weight that they give to the worst "
        "10% of outcomes. Speculators are risk-neutral.",
        "Um [gerador|produtor] com 1000 MW negocia com [uma comercializadora|um comercializador] "
        "que vendeu a sua carga a preço fixo. Ambos esperam um preço *spot* de 60 €/MWh, com "
        "desvio-padrão de 15, e têm outros riscos que nenhum contrato cobre. A aversão ao risco é "
        "o peso que dão aos 10% piores resultados. Os especuladores são neutros ao risco.",
    ),
    sliders=(
        Slider(
            "load",
            Text("Retailer's load (MW)", "Carga [da comercializadora|do comercializador] (MW)"),
            400,
            1600,
            100,
            1400,
        ),
        Slider("aversion", Text("Risk aversion (%)", "Aversão ao risco (%)"), 0, 100, 10, 70),
        Slider(
            "speculators",
            Text("Speculators' limit (MW)", "Limite dos especuladores (MW)"),
            0,
            600,
            100,
            0,
        ),
    ),
    compute=compute,
    present=present,
    explanation=Text(
        "Everyone here has the same forecast. The generator fears low prices, and sells its first "
        "MW at a discount. The retailer fears high prices, and pays extra for its first MW. If "
        "they need the same volume, their risks cancel at no cost.\n\n"
        "If one side needs more, somebody must hold the rest of the risk, and is paid for it. That "
        "pay is the **forward premium**. This **hedging pressure** gives it its sign, risk "
        "aversion its size, and speculators compete it away.",
        "Aqui todos têm a mesma previsão. O [gerador|produtor] teme preços baixos, e vende os "
        "primeiros MW com desconto. [A comercializadora|O comercializador] teme preços altos, e "
        "paga mais pelos primeiros MW. Se precisam do mesmo volume, os riscos [se anulam|"
        "anulam-se] sem custo.\n\n"
        "Se um lado precisa de mais, alguém tem de ficar com o risco restante, e cobra por isso: é "
        "o **[prêmio|prémio] de risco**. Essa **pressão de [hedge|cobertura]** define o sinal do "
        "[prêmio|prémio], a aversão ao risco define o tamanho, e a concorrência dos especuladores "
        "[o reduz|faz com que diminua].",
    ),
    exercise=Exercise(
        Text(
            "The retailer's load is 1,400 MW. How many MW must speculators be able to sell for the "
            "premium to vanish? Does that depend on the hedgers' risk aversion?",
            "A carga é de 1400 MW. Quantos MW os especuladores têm de poder vender para que o "
            "[prêmio|prémio] desapareça? Isso depende da aversão ao risco?",
        ),
        Text(
            "**400 MW**, the gap between the load and the generator's output, at **any** risk "
            "aversion above zero. Both hedgers are then fully covered, and those who hold the risk "
            "do not mind it.",
            "**400 MW**, a diferença entre a carga e a [geração|produção], com **qualquer** "
            "aversão ao risco acima de zero. Os dois lados ficam então totalmente cobertos, e o "
            "risco passa para quem não se importa com ele.",
        ),
        {"speculators": 400},
    ),
)

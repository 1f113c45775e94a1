"""Hedging and over-hedging: a producer whose output falls when prices rise."""

from typing import NamedTuple

import numpy as np

from decision import risk
from decision.arrays import Floats
from sim.ui.lessons import charts
from sim.ui.lessons.language import Language, Text
from sim.ui.lessons.lesson import Exercise, Lesson, Reading, Slider, View
from sim.ui.lessons.orders import indifference_steps
from sim.ui.lessons.scenarios import CONFIDENCE, normal_pairs
from sim.views.charts import theme

_MEAN_MW, _MEAN_PRICE, _HOURS = 100.0, 60.0, 8760.0
_STEP = 5
_SHARES = np.arange(0, 201, _STEP)
_SAME = 1e-6  # M€


class Hedges(NamedTuple):
    """A year's revenue in M€ at each of the shares. `sold` and `safest` are shares, in per cent."""

    expected: Floats
    worst: Floats
    best: Floats
    sold: int
    safest: int

    def worst_at(self, share: int) -> float:
        return float(self.worst[share // _STEP])


def compute(sold: int, spread: int, correlation: int) -> Hedges:
    from decision.investment.fund import Fund, Holding

    (market, own), rho = normal_pairs(100), correlation / 100
    price = _MEAN_PRICE * (1 + 0.3 * market)
    output = _MEAN_MW * (1 + spread / 100 * (rho * market + np.sqrt(1 - rho**2) * own))
    unhedged, one = output * price * _HOURS, np.ones(1)
    plant = Fund(unhedged[:, None], price * _HOURS, _HOURS, _MEAN_MW * one, 0 * one, 0.0, 0.0)
    contracts = _SHARES / 100 * _MEAN_MW
    revenue = np.array([plant.revenue(Holding(one, mw), _MEAN_PRICE) for mw in contracts]) / 1e6
    steps = indifference_steps(
        unhedged,
        price,
        _HOURS,
        (0.0, contracts[-1]),
        aversion=1.0,
        confidence=CONFIDENCE,
        steps=len(contracts) - 1,
    )
    safest = _SHARES[np.count_nonzero(steps.price < _MEAN_PRICE)]
    worst, best = risk.cvar(revenue, CONFIDENCE), -risk.cvar(-revenue, CONFIDENCE)
    return Hedges(risk.expected(revenue), worst, best, sold, int(safest))


def present(hedges: Hedges, say: Language) -> View:
    sold, safest = hedges.sold, hedges.safest
    chart = charts.chart(say, _SOLD, Text("Revenue (M€ a year)", "Receita (M€ por ano)"))
    best = say(Text("Best 10%", "10% melhores"))
    worst = say(Text("Worst 10% (CVaR)", "10% piores (CVaR)"))
    chart.add_traces(
        [
            charts.line(_SHARES, hedges.best, best, theme.SKY),
            charts.line(_SHARES, hedges.worst, worst, theme.BLUE).update(
                fill="tonexty", fillcolor=theme.faded(theme.SKY, 0.15)
            ),
            charts.line(
                _SHARES, hedges.expected, say(Text("Mean", "Média")), theme.GREY, dash="dash"
            ),
            charts.star([safest], [hedges.worst_at(safest)], say(Text("Safest", "Mais seguro"))),
            charts.dot([sold], [hedges.worst_at(sold)], say(charts.YOURS), theme.ORANGE),
        ]
    )
    chart.update_layout(
        xaxis_range=[0, 200], yaxis_range=[-20, 120], xaxis_dtick=25, yaxis_dtick=20
    )
    readings = [
        Reading(Text("Mean revenue (M€)", "Receita média (M€)"), hedges.expected[0], 1),
        Reading(Text("CVaR, no hedge (M€)", "CVaR sem [hedge|cobertura] (M€)"), hedges.worst[0], 1),
        Reading(
            Text("CVaR, your hedge (M€)", "CVaR com [hedge|cobertura] (M€)"),
            hedges.worst_at(sold),
            1,
        ),
        Reading(Text("Safest share (%)", "Parcela mais segura (%)"), safest),
    ]
    return View(chart, readings, say(_verdict(hedges), sold=sold, safest=safest))


def _verdict(hedges: Hedges) -> Text:
    if hedges.sold == hedges.safest:
        return Text(
            "Selling {sold}% is the **safest hedge**: more or less would make bad years worse.",
            "Vender {sold}% é [o **hedge mais seguro**|a **cobertura mais segura**]: mais ou menos "
            "do que isso pioraria os anos [ruins|maus].",
        )
    if hedges.sold < hedges.safest:
        return Text(
            "**Under-hedged** at {sold}%: selling up to {safest}% would make bad years better.",
            "Com {sold}%, **falta [hedge|cobertura]**: vender até {safest}% melhoraria os anos "
            "[ruins|maus].",
        )
    if hedges.worst_at(hedges.sold) < hedges.worst[0] - _SAME:
        return Text(
            "So **over-hedged** at {sold}% that bad years are worse than with no contract at all.",
            "Com {sold}%, o **excesso de [hedge|cobertura]** é tal que os anos [ruins|maus] são "
            "piores do que sem contrato nenhum.",
        )
    return Text(
        "**Over-hedged** at {sold}%: beyond {safest}%, each MW sold makes bad years worse.",
        "Com {sold}%, há **excesso de [hedge|cobertura]**: acima de {safest}%, cada MW vendido "
        "piora os anos [ruins|maus].",
    )


_SOLD = Text(
    "Sold forward (% of mean output)", "Venda a [termo|prazo] (% da [geração|produção] média)"
)

LESSON = Lesson(
    name="hedging",
    title=Text("Hedging and over-hedging", "[Hedge e excesso de hedge|Cobertura e sobrecobertura]"),
    question=Text(
        "Is it safest to sell all of your output forward?",
        "O mais seguro é vender toda a [geração a termo|produção a prazo]?",
    ),
    setting=Text(
        "A hydro plant averages 100 MW. The year's spot price averages 60 €/MWh, with a standard "
        "deviation of 18, and the contract pays 60. The lines are means over the best 10% and the "
        "worst 10% of 10,000 scenarios.",
        "Uma [hidrelétrica|central hídrica] produz em média 100 MW. O preço *spot* do ano tem "
        "média de 60 €/MWh e desvio-padrão de 18, e o contrato paga 60. As linhas são as médias "
        "dos 10% melhores e dos 10% piores de 10000 cenários.",
    ),
    sliders=(
        Slider("sold", _SOLD, 0, 200, _STEP, 100),
        Slider(
            "spread",
            Text("Output's standard deviation (%)", "Desvio-padrão da [geração|produção] (%)"),
            0,
            25,
            5,
            20,
        ),
        Slider(
            "correlation",
            Text("Correlation of output and price (%)", "Correlação entre volume e preço (%)"),
            -90,
            50,
            10,
            -50,
        ),
    ),
    compute=compute,
    present=present,
    explanation=Text(
        "A forward sale swaps the spot price for a fixed one. At a fair price it leaves the mean "
        "alone and narrows the range. But the contract is for a fixed volume, and output is not "
        "fixed: what the plant fails to produce, it must **buy at the spot price**.\n\n"
        "For hydro, a dry year brings low output and high prices together. That is a **natural "
        "hedge**, so the safest sale is well below mean output. Beyond it, the contract is a bet "
        "that prices will fall. Safety is measured here by the **CVaR**, the mean revenue of the "
        "worst years: higher is safer.",
        "Uma venda a [termo|prazo] troca o preço *spot* por um preço fixo. A um preço justo, não "
        "altera a média e reduz a dispersão. Mas o volume do contrato é fixo, e a "
        "[geração|produção] não: o que faltar tem de ser **comprado [no mercado de curto prazo, ao "
        "PLD|no mercado diário]**.\n\n"
        "Num ano seco, a [hidrelétrica|central hídrica] produz pouco justamente quando o preço "
        "sobe. É [um **hedge natural**|uma **cobertura natural**], e por isso a venda mais segura "
        "fica bem abaixo da média. Acima dela, o contrato é uma aposta na queda dos preços.[ É o "
        "risco hidrológico de quem vende toda a garantia física e enfrenta um GSF baixo.|] A "
        "segurança é medida aqui pelo **CVaR**, a receita média dos piores anos: quanto maior, "
        "melhor.",
    ),
    exercise=Exercise(
        Text(
            "Make output certain, with a standard deviation of 0. Which share is safest now? Which "
            "is just as risky as selling nothing?",
            "Elimine a incerteza da [geração|produção], com um desvio-padrão de 0. Qual é agora a "
            "parcela mais segura? E qual é tão arriscada como não vender nada?",
        ),
        Text(
            "**100%** removes all risk, and fixes revenue at **52.6 M€**. **200%** is as risky as "
            "no hedge: the plant is then short of as much power as it had to spare.",
            "**100%** elimina todo o risco e fixa a receita em **52,6 M€**. **200%** é tão "
            "arriscado como não vender nada: passa a faltar tanta energia quanta antes sobrava.",
        ),
        {"spread": 0, "sold": 100},
    ),
)

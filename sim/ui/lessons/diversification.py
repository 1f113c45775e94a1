"""Diversification: the return and risk of a mix of hydro and wind."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from decision.investment.returns import Moments
from sim.ui.lessons import charts, pool
from sim.ui.lessons.language import Language, Text
from sim.ui.lessons.lesson import Exercise, Lesson, Reading, Slider, View
from sim.views.charts import theme

if TYPE_CHECKING:
    from decision.investment.mix import Mix, Technologies

_RETURNS = np.array([0.08, 0.12])  # hydro, wind
_HYDRO_RISK = 0.06
_NO_GAIN = 0.005  # percentage points: it would be shown as 0.00


class Mixes(NamedTuple):
    """One mix for each per cent of wind, and the same if the two returns moved in lockstep."""

    mixes: list["Mix"]
    lockstep: list["Mix"]
    safest: "Mix"
    wind: int


def _technologies(wind_risk: float, correlation: float) -> "Technologies":
    """Both cost the same per MW, so a share of the capacity is a share of the money."""
    from decision.investment.mix import Technologies

    matrix = np.array([[1.0, correlation], [correlation, 1.0]])
    moments = Moments(_RETURNS, np.array([_HYDRO_RISK, wind_risk]), matrix)
    return Technologies(moments, np.ones(2), np.zeros(2), np.ones(2), np.ones(2, dtype=bool))


def compute(wind: int, correlation: int, wind_risk: int) -> Mixes:
    from decision.investment.mix import MixFrontier

    actual, lockstep = (_technologies(wind_risk / 100, rho) for rho in (correlation / 100, 1.0))
    shares = np.linspace([1.0, 0.0], [0.0, 1.0], 101)
    mixes, undiversified = ([plants.mix(s) for s in shares] for plants in (actual, lockstep))
    return Mixes(mixes, undiversified, MixFrontier(actual).safest, wind)


def _percent(*mixes: "Mix") -> tuple[list[float], list[float]]:
    return [100 * mix.risk for mix in mixes], [100 * mix.mean_return for mix in mixes]


def present(found: Mixes, say: Language) -> View:
    mean = Text(
        "Expected return (% a year)", "[Retorno esperado|Rendibilidade esperada] (% ao ano)"
    )
    risk = Text("Risk: standard deviation (% a year)", "Risco: desvio-padrão (% ao ano)")
    chart, chosen = charts.chart(say, risk, mean), found.mixes[found.wind]
    lockstep = say(Text("If fully correlated", "Com correlação total"))
    chart.add_traces(
        [
            charts.line(*_percent(*found.lockstep), lockstep, theme.GREY, dash="dash"),
            charts.line(*_percent(*found.mixes), say(Text("Mixes", "Carteiras")), theme.BLUE),
            charts.star(*_percent(found.safest), say(Text("Least risk", "Risco mínimo"))),
            charts.dot(*_percent(chosen), say(charts.YOURS), theme.ORANGE),
        ]
    )
    ends = Text("Hydro", "[Hidrelétrica|Hídrica]"), pool.TECHNOLOGIES["wind"]
    for name, x, y in zip(ends, *_percent(found.mixes[0], found.mixes[-1]), strict=True):
        chart.add_annotation(x=x, y=y, text=say(name), showarrow=False, xanchor="left", xshift=14)
    chart.update_layout(xaxis_range=[0, 13.5], yaxis_range=[7.5, 12.5])
    average = 100 * found.lockstep[found.wind].risk
    gain = average - 100 * chosen.risk
    readings = [
        Reading(mean, 100 * chosen.mean_return, 1),
        Reading(Text("Risk (% a year)", "Risco (% ao ano)"), 100 * chosen.risk, 2),
        Reading(
            Text("Wind in the safest mix (%)", "Eólica na carteira de risco mínimo (%)"),
            100 * found.safest.capacity_shares[1],
        ),
    ]
    sentence = _GAIN if gain >= _NO_GAIN else _NOTHING
    return View(chart, readings, say(sentence, risk=100 * chosen.risk, average=average))


_GAIN = Text(
    "The plants' own risks average {average:2}%, but the mix's risk is only **{risk:2}%**. The "
    "rest cancels out.",
    "A média dos riscos das duas fontes é {average:2}%, mas o risco da carteira é de apenas "
    "**{risk:2}%**. O resto [se cancela|anula-se].",
)
_NOTHING = Text(
    "**Nothing cancels out**: that takes two plants whose returns do not move in lockstep.",
    "**Nenhum risco se [cancela|anula]**: para isso são necessárias duas fontes que não variem "
    "exatamente juntas.",
)

LESSON = Lesson(
    name="diversification",
    title=Text("Diversification", "Diversificação"),
    question=Text(
        "Can adding a riskier plant make a portfolio safer?",
        "Uma [usina|central] mais arriscada pode tornar a carteira mais segura?",
    ),
    setting=Text(
        "A budget is split between hydro, which returns 8% a year with a standard deviation of 6%, "
        "and wind, which returns 12%.",
        "Um orçamento é repartido entre uma [hidrelétrica|central hídrica], que rende 8% ao ano "
        "com desvio-padrão de 6%, e um parque eólico, que rende 12%.",
    ),
    sliders=(
        Slider("wind", Text("Invested in wind (%)", "Investimento em eólica (%)"), 0, 100, 5, 50),
        Slider(
            "correlation",
            Text("Correlation of the returns (%)", "Correlação entre as fontes (%)"),
            -100,
            100,
            10,
            -30,
        ),
        Slider(
            "wind_risk", Text("Wind's risk (% a year)", "Risco da eólica (% ao ano)"), 7, 12, 1, 9
        ),
    ),
    compute=compute,
    present=present,
    explanation=Text(
        "A mix earns the average of its plants' returns, but bears less than the average of their "
        "risks, because a bad year for one is not always bad for the other. The lower the "
        "**correlation**, the further the curve bends to the left, until some wind makes "
        "the mix safer than hydro alone.\n\n"
        "Mixes below the point of least risk are a mistake: another has the same risk and a higher "
        "return. Those above it form the **efficient frontier**. So judge a plant by what it adds "
        "to the portfolio's risk, and not by its own.",
        "A carteira rende a média das suas fontes, mas tem um risco menor do que a média dos "
        "riscos, porque um ano [ruim|mau] para uma nem sempre o é para a outra. Quanto menor a "
        "**correlação**, mais a curva se dobra para a esquerda, a ponto de alguma eólica tornar a "
        "carteira mais segura do que a [hidrelétrica|hídrica] sozinha.[ É a complementaridade "
        "entre os rios e o vento do Nordeste, mais forte no período seco.|]\n\n"
        "As carteiras abaixo do ponto de risco mínimo são um erro: há outra que rende mais com o "
        "mesmo risco. As que ficam acima formam a **fronteira eficiente**. O que conta numa "
        "[usina|central] é o risco que acrescenta à carteira, e não o seu risco isolado.",
    ),
    exercise=Exercise(
        Text(
            "Wind's risk is 9%. With a correlation of −100%, what share of wind removes all risk, "
            "and what does that mix return?",
            "O risco da eólica é de 9%. Com uma correlação de −100%, que parcela de eólica elimina "
            "todo o risco, e quanto rende essa carteira?",
        ),
        Text(
            "**40%** of wind, which returns **9.6%** a year. The swings are then equal and "
            "opposite: 40% × 9 = 60% × 6. Real plants are never so perfectly opposed.",
            "**40%** de eólica, que rende **9,6%** ao ano. As oscilações ficam iguais e opostas: "
            "40% × 9 = 60% × 6. Na realidade, a oposição nunca é tão perfeita.",
        ),
        {"wind": 40, "correlation": -100},
    ),
)

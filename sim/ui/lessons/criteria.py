"""Why the four criteria disagree: one payoff table, and four ways to read it."""

from typing import NamedTuple

import numpy as np

from decision.arrays import Bools, Floats
from decision.choice.criteria import CRITERIA, Preferences, criteria, satisfaction
from sim.ui.lessons import charts
from sim.ui.lessons.language import Language, Text
from sim.ui.lessons.lesson import Exercise, Lesson, Reading, Slider, View
from sim.views.charts import theme

_OPTIONS = (
    Text("Fixed contract", "Contrato fixo"),
    Text("Wind farm", "Parque eólico"),
    Text("Mixed portfolio", "Carteira mista"),
    Text("Peaking plant", "[Térmica|Central] de ponta"),
)
_SCENARIOS = Text("Low", "Baixos"), Text("Middle", "Médios"), Text("High", "Altos")
_MEASURES = (
    Text("Wald<br>worst case", "Wald<br>pior caso"),
    Text("Laplace<br>mean", "Laplace<br>média"),
    Text("Savage<br>max. regret", "Savage<br>arrep. máximo"),
    Text("Hurwicz<br>blend", "Hurwicz<br>ponderação"),
)


class Choice(NamedTuple):
    """`payoffs` is [option, scenario]. `scores` and `chosen` are [criterion, option]."""

    payoffs: Floats
    scores: Floats
    chosen: Bools


def compute(pessimism: int, windfall: int, contract: int) -> Choice:
    payoffs = np.array([[[contract] * 3, [20, 80, 90], [25, 55, 100], [-10, 20, windfall]]], float)
    preferences = Preferences(maximize=[True], pessimism=pessimism / 100)
    satisfied = satisfaction(payoffs, preferences)
    chosen = satisfied == satisfied.max(axis=1, keepdims=True)
    return Choice(payoffs[0], criteria(payoffs, preferences)[0], chosen)


def present(choice: Choice, say: Language) -> View:
    chart = charts.pair(
        say,
        (Text("Price scenario", "Cenário de preços"), Text("Profit (M€)", "Lucro (M€)")),
        (
            Text("Criterion (★ its choice)", "Critério (★ a sua escolha)"),
            Text("Score (M€)", "Valor do critério (M€)"),
        ),
        split=0.34,
    )
    scenarios, measures = [say(s) for s in _SCENARIOS], [say(m) for m in _MEASURES]
    for i, option in enumerate(_OPTIONS):
        name, colour = say(option), theme.series_colour(i)
        chart.add_bar(x=scenarios, y=choice.payoffs[i], name=name, marker_color=colour)
        chart.add_bar(
            x=measures,
            y=choice.scores[:, i],
            name=name,
            marker={"color": colour, "opacity": np.where(choice.chosen[:, i], 1.0, 0.45)},
            text=np.where(choice.chosen[:, i], "★", ""),
            textposition="outside",
            textfont_size=22,
            constraintext="none",
            showlegend=False,
            xaxis="x2",
            yaxis="y2",
        )
    chart.update_traces(hoverinfo="name+y")
    chart.update_yaxes(range=[-20, 225])
    chart.update_layout(xaxis2={"tickangle": 0, "tickfont_size": 13})
    best = choice.scores[np.arange(len(CRITERIA)), choice.chosen.argmax(axis=1)]
    readings = [Reading(label, score, 1) for label, score in zip(_BEST, best, strict=True)]
    verdicts = []
    for criterion, chosen in zip(CRITERIA, choice.chosen, strict=True):
        names = [f"**{say(_OPTIONS[i]).lower()}**" for i in np.flatnonzero(chosen)]
        verdicts.append(f"{criterion.title()}: {say(Text(' or ', ' ou ')).join(names)}.")
    return View(chart, readings, " ".join(verdicts))


_BEST = (
    Text("Wald: best worst case (M€)", "Wald: melhor pior caso (M€)"),
    Text("Laplace: best mean (M€)", "Laplace: melhor média (M€)"),
    Text("Savage: minimax regret (M€)", "Savage: arrependimento (M€)"),
    Text("Hurwicz: best blend (M€)", "Hurwicz: melhor valor (M€)"),
)

LESSON = Lesson(
    name="criteria",
    title=Text(
        "Why the four criteria disagree", "[Por que|Por que razão] os quatro critérios discordam"
    ),
    question=Text(
        "Which investment is best when nobody knows the odds?",
        "Qual é o melhor investimento quando não se conhecem as probabilidades?",
    ),
    setting=Text(
        "With low, middle and high prices, the wind farm earns 20, 80 and 90 M€, and the mixed "
        "portfolio 25, 55 and 100. The peaking plant earns −10 with low prices and 20 with "
        "middle ones. For Savage, the shortest bar wins.",
        "Com preços baixos, médios e altos, o parque eólico ganha 20, 80 e 90 M€, e a carteira "
        "mista 25, 55 e 100. A [térmica|central] de ponta ganha −10 com preços baixos e 20 com "
        "preços médios. Em Savage, vence a barra mais baixa.",
    ),
    sliders=(
        Slider(
            "pessimism", Text("Hurwicz's pessimism (%)", "Pessimismo de Hurwicz (%)"), 0, 100, 5, 50
        ),
        Slider(
            "windfall",
            Text(
                "Peaking plant at high prices (M€)",
                "[Térmica|Central] de ponta com preços altos (M€)",
            ),
            80,
            200,
            10,
            150,
        ),
        Slider("contract", Text("Fixed contract (M€)", "Contrato fixo (M€)"), 10, 100, 5, 40),
    ),
    compute=compute,
    present=present,
    explanation=Text(
        "Each criterion asks a different question of the same table.\n\n"
        "- **Wald**: which has the best worst case?\n"
        "- **Laplace**: which has the best mean, with all futures equally likely?\n"
        "- **Savage**: whose largest *regret* is smallest? Regret is the gap to what would have "
        "been best in that future.\n"
        "- **Hurwicz**: which has the best blend of its worst and best cases? At a pessimism of "
        "100%, it is Wald.\n\n"
        "None is the right one: to pick a criterion is to pick an attitude to risk. If one option "
        "is best in every future, all four agree.",
        "Cada critério faz uma pergunta diferente à mesma tabela.\n\n"
        "- **Wald**: qual é a opção com o melhor pior caso?\n"
        "- **Laplace**: qual tem a melhor média, com cenários igualmente prováveis?\n"
        "- **Savage**: qual tem o menor *arrependimento* máximo, isto é, a distância para a melhor "
        "opção de cada cenário?\n"
        "- **Hurwicz**: qual tem a melhor ponderação entre o pior e o melhor caso? Com 100% de "
        "pessimismo, coincide com Wald.\n\n"
        "Nenhum é o certo: escolher um critério é escolher uma atitude diante do risco. Se uma "
        "opção é a melhor em todos os cenários, os quatro concordam.",
    ),
    exercise=Exercise(
        Text(
            "Savage picks the mixed portfolio. Cut the peaking plant's profit at high prices from "
            "150 to 100 M€. Savage did not pick that plant, so can its choice change?",
            "Savage escolhe a carteira mista. Reduza de 150 para 100 M€ o lucro da "
            "[térmica|central] de ponta com preços altos. Como ela não era a escolhida, a escolha "
            "de Savage pode mudar?",
        ),
        Text(
            "Yes, to the **wind farm**. Its largest regret falls from 60 to **20 M€**, and the "
            "mixed portfolio's from 50 to **25 M€**. Regret is measured against the other options, "
            "so even one that is rejected can decide the result.",
            "Sim, para o **parque eólico**. O arrependimento máximo dele cai de 60 para **20 M€**, "
            "e o da carteira mista de 50 para **25 M€**. O arrependimento depende das outras "
            "opções, e até uma opção rejeitada pode decidir o resultado.",
        ),
        {"windfall": 100},
    ),
)

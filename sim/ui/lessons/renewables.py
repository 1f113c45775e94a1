"""Wind, solar and negative prices: one day of the auction."""

from typing import NamedTuple

import numpy as np

from decision.arrays import Floats
from market.orders import BUY
from sim.ui.lessons import charts, pool
from sim.ui.lessons.language import Language, Text
from sim.ui.lessons.lesson import Exercise, Lesson, Reading, Slider, View
from sim.views.charts import theme

_PLANTS = ("nuclear", "wind", "solar", "coal", "gas", "oil")
_WIND_AND_SOLAR, _SOLAR = slice(1, 3), 2
_HOURS = np.arange(24)
_DEMAND = np.interp(_HOURS, [0, 4, 9, 15, 20, 23], [3500, 3000, 4400, 4100, 5200, 3900])
_SUN = np.maximum(0.8 * np.sin(np.pi * (_HOURS - 6) / 13), 0.0)
_WIND = 0.35 + 0.12 * np.cos(2 * np.pi * (_HOURS - 3) / 24)


class Day(NamedTuple):
    """By hour. `sold_mw` is [hour, plant]."""

    price: Floats
    sold_mw: Floats
    curtailed_mw: Floats

    @property
    def solar_price(self) -> float:
        """What the market pays solar for its average MWh sold, without the subsidy."""
        return float(np.average(self.price, weights=self.sold_mw[:, _SOLAR]))


def compute(solar: int, wind: int, subsidy: int) -> Day:
    prices = (-80, -subsidy, -subsidy, 55, 90, 160)
    mw: tuple[float | Floats, ...] = (1000, wind * _WIND, solar * _SUN, 1500, 2000, 1000)
    book = pool.book([*map(pool.Order, prices, mw), pool.Order(pool.PRICE_CAP, _DEMAND, BUY)])
    cleared = pool.clear(book)
    curtailed = (book.volume - cleared.accepted)[:, _WIND_AND_SOLAR].sum(axis=1)
    return Day(cleared.price[:, 0], cleared.accepted[:, :-1], curtailed)


def present(day: Day, say: Language) -> View:
    hour = Text("Time of day (h)", "Hora do dia (h)")
    output = Text("Output (MW)", "[Geração|Produção] (MW)")
    chart = charts.pair(say, (hour, output), (hour, pool.PRICE))
    middle = _HOURS + 0.5
    for plant, mw in zip(_PLANTS, day.sold_mw.T, strict=True):
        name, colour = say(pool.TECHNOLOGIES[plant]), theme.TECHNOLOGIES[plant]
        chart.add_bar(x=middle, y=mw, name=name, marker_color=colour)
    chart.add_bar(
        x=middle,
        y=day.curtailed_mw,
        name=say(Text("Curtailed", "Corte")),
        marker_color=theme.faded(theme.GREEN, 0.4),
    )
    chart.update_traces(marker_line_width=0, hoverinfo="name+y")
    price = charts.line(
        np.arange(25), np.append(day.price, day.price[-1]), say(pool.PRICE), theme.BLUE, shape="hv"
    )
    chart.add_trace(price.update(xaxis="x2", yaxis="y2", fill="tozeroy", showlegend=False))
    chart.update_xaxes(range=[0, 24], tickvals=[0, 6, 12, 18])
    chart.update_layout(barmode="stack", bargap=0, yaxis_range=[0, 9500], yaxis2_range=[-70, 170])
    negative, curtailed = int((day.price < 0).sum()), day.curtailed_mw.sum()
    readings = [
        Reading(Text("Mean price (€/MWh)", "Preço médio (€/MWh)"), day.price.mean(), 1),
        Reading(
            Text("Solar's capture price (€/MWh)", "Preço capturado pela solar (€/MWh)"),
            day.solar_price,
            1,
        ),
        Reading(Text("Negative prices (h)", "Preços negativos (h)"), negative),
        Reading(Text("Curtailed (MWh)", "Energia cortada (MWh)"), curtailed),
    ]
    sentence = _NEGATIVE if negative else _ZERO if curtailed > 0 else _POSITIVE
    return View(chart, readings, say(sentence, hours=negative, lowest=day.price.min()))


_NEGATIVE = Text(
    "For {hours} h there is more wind and sun than the system can take, and the price is "
    "**{lowest} €/MWh**: producers pay to keep their subsidy.",
    "Durante {hours} h há mais vento e sol do que o sistema absorve, e o preço é de "
    "**{lowest} €/MWh**: os [geradores|produtores] pagam para não perder o subsídio.",
)
_ZERO = Text(
    "Some wind and sun go unused, but with no subsidy to lose, the price **stops at zero**.",
    "Sobra vento e sol, mas, sem subsídio a perder, o preço **não desce abaixo de zero**.",
)
_POSITIVE = Text(
    "Every hour still needs a plant that burns fuel, so the price stays at **{lowest} €/MWh** or "
    "above.",
    "Em todas as horas ainda é preciso queimar combustível, e o preço não desce abaixo de "
    "**{lowest} €/MWh**.",
)

LESSON = Lesson(
    name="negative-prices",
    title=Text("Wind, solar and negative prices", "Eólica, solar e preços negativos"),
    question=Text(
        "Why would anyone pay to produce electricity?",
        "[Por que|Por que razão] alguém pagaria para produzir eletricidade?",
    ),
    setting=Text(
        "A sunny day. Wind and solar offer at minus their subsidy, and 1,000 MW of nuclear at "
        "−80 €/MWh, as stopping is costly. Coal offers at 55, gas at 90 and oil at 160.",
        "Um dia de sol. A eólica e a solar oferecem a zero menos o subsídio, e 1000 MW de nuclear "
        "a −80 €/MWh, porque parar custa caro. O carvão oferece a 55, o gás a 90 e o "
        "[óleo|fuelóleo] a 160.",
    ),
    sliders=(
        Slider("solar", Text("Solar capacity (MW)", "Potência solar (MW)"), 500, 8000, 500, 4000),
        Slider("wind", Text("Wind capacity (MW)", "Potência eólica (MW)"), 0, 6000, 500, 2500),
        Slider("subsidy", Text("Subsidy (€/MWh)", "Subsídio (€/MWh)"), 0, 60, 5, 30),
    ),
    compute=compute,
    present=present,
    explanation=Text(
        "Wind and sun cost nothing to run, so they push dearer plants out of the merit order. When "
        "they and the plants that cannot stop exceed demand, some output is **curtailed**. A "
        "producer that is paid a subsidy for each MWh would rather pay up to that much than stop, "
        "so the price goes **negative**.\n\n"
        "All solar plants produce in the same hours, so each new one lowers the price that the "
        "others capture. This is **cannibalisation**.",
        "O vento e o sol não têm custo variável, e por isso deslocam as térmicas na ordem de "
        "mérito. Quando, somados à [geração|produção] inflexível, excedem a [demanda|procura], há "
        "**corte de [geração|produção]** (*curtailment*). Quem recebe um subsídio por MWh prefere "
        "pagar até esse valor a parar, e o preço fica **negativo**.[ No Brasil o PLD tem um piso "
        "positivo, e a sobra aparece como corte (*constrained-off*).|]\n\n"
        "Todas as [usinas|centrais] solares produzem nas mesmas horas, e cada uma que entra baixa "
        "o preço capturado pelas outras. É a **canibalização**.",
    ),
    exercise=Exercise(
        Text(
            "Remove the subsidy. What is the lowest price now? Is any less power curtailed?",
            "Retire o subsídio. Qual passa a ser o preço mais baixo? O corte diminui?",
        ),
        Text(
            "The lowest price is **0 €/MWh**, and **just as much** is curtailed. The subsidy sets "
            "how far the price falls. The surplus itself goes only with storage, exports, or "
            "demand and plants that are more flexible.",
            "O preço mais baixo é **0 €/MWh**, e o corte **fica igual**. O subsídio define até "
            "onde o preço cai. A sobra só desaparece com armazenamento, exportação ou mais "
            "flexibilidade no consumo e na [geração|produção].",
        ),
        {"subsidy": 0},
    ),
)

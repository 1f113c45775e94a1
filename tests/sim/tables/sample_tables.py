"""Four kinds of table with made-up contents, and the ways that people spell their cells."""

import datetime as dt
from decimal import Decimal

import pandas as pd
import pytest

from market.timeline import time_zone
from sim.errors import InputError
from sim.publishers.study_tables import read_any
from sim.tables.dialect import Dialect
from sim.tables.reader import ReadContext
from sim.tables.spec import SCENARIO, TIME, Column, TableSpec

UNITS = TableSpec(
    "units",
    "",
    (
        Column("name", "", "text", required=True),
        Column("technology", "", "text", default="thermal", choices=("thermal", "wind")),
        Column("capacity_mw", "", unit="MW", required=True, above=0),
        Column("variable_cost", "", default=0.0),
        Column("efficiency", "", minimum=0, maximum=1),
        Column("blocks", "", "integer", default=1),
        Column("flexible", "", "flag", default=True),
        Column("availability", "", "number or name", default=1.0, maximum=1),
        Column("start", "", "time"),
    ),
    key=("name",),
    required=True,
)
WIDE = TableSpec("demand", "", (TIME,), Column("zone", ""), ("time",))
LONG = TableSpec("scenarios", "", (SCENARIO, TIME), Column("series", ""), ("scenario", "time"))
PAYOFFS = TableSpec(
    "payoffs",
    "",
    (Column("objective", "", "text"), Column("alternative", "", "text", required=True)),
    Column("scenario", "", required=True),
    ("objective", "alternative"),
)

DAY, NEXT = dt.datetime(2024, 2, 13), dt.datetime(2024, 9, 1, 14, 30)
KINDS = {
    "entity": (
        UNITS,
        {
            "name": ["São Simão", "NA", "007"],
            "technology": ["wind", "thermal", "wind"],
            "capacity_mw": [1710.5, 1234.0, 0.25],
            "variable_cost": [-3.5, 1234567.0, 0.0],
            "efficiency": [0.571, 1.0, 0.0],
            "blocks": [1, 2000, 3],
            "flexible": [True, False, True],
            "availability": ["Peñón", 0.9, 1.0],
            "start": [DAY, NEXT, DAY],
        },
    ),
    "wide": (WIDE, {"time": [DAY, NEXT], "São": [1234.0, -0.5], "NA": [21400.75, 0.0]}),
    "long": (
        LONG,
        {"scenario": ["007", "007", "úmido"], "time": [DAY, NEXT, DAY], "PLD": [1234.0, 6.5, -1.0]},
    ),
    "payoff": (
        PAYOFFS,
        {
            "objective": ["lucro", "lucro"],
            "alternative": ["Eólica; 1, 2", "NA"],
            "007": [1234.0, -1234567.25],
            "Seco": [0.0, 1.5],
        },
    ),
}
MONTHS = {
    "en": "January February March April May June July August September October November December",
    "pt": "janeiro fevereiro março abril maio junho "
    "julho agosto setembro outubro novembro dezembro",
    "es": "enero febrero marzo abril mayo junio "
    "julio agosto septiembre octubre noviembre diciembre",
}


def spell_number(value, decimal=".", thousands="", money="{}"):
    digits = f"{Decimal(repr(value)).normalize():,f}"
    return money.format(digits.translate({ord(","): thousands, ord("."): decimal}))


def spell_date(value, dates="%Y-%m-%d %H:%M", language="en"):
    month = MONTHS[language].split()[value.month - 1]
    return value.strftime(dates.replace("%B", month).replace("%b", month[:3]))


def csv_bytes(spec, columns, *, delimiter=",", encoding="utf-8", newline="\n", **style):
    """A table as a spreadsheet or a person might save it."""
    numbers = {key: style[key] for key in ("decimal", "thousands", "money") if key in style}
    dates = {key: style[key] for key in ("dates", "language") if key in style}
    case, pad = style.get("case", str), style.get("pad", "")

    def cell(value, name=""):
        if isinstance(value, bool):
            value = style.get("flags", ("false", "true"))[value]
        elif isinstance(value, dt.datetime):
            value = spell_date(value, **dates)
        elif name == "efficiency" and style.get("percent"):
            value = spell_number(round(value * 100, 9), style.get("decimal", "."), money="{} %")
        elif not isinstance(value, str):
            value = spell_number(value, **numbers)
        value = pad + (case(value) if name == "technology" else value) + pad
        quoted = style.get("quote") or delimiter in value or '"' in value
        return '"' + value.replace('"', '""') + '"' if quoted else value

    known = {column.name for column in spec.columns}
    header = [cell(case(name) if name in known else name) for name in columns]
    rows = [list(map(cell, row, columns)) for row in zip(*columns.values(), strict=True)]
    rows = rows[::-1] if style.get("reverse") else rows
    lines = [delimiter.join(row + [""] * style.get("trailing", 0)) for row in [header, *rows]]
    if "blank" in style:
        lines = [part for line in lines for part in (line, style["blank"])]
    return newline.join([*style.get("titles", ()), *lines, ""]).encode(encoding)


def contents(table):
    """A table's cells as plain lists, in its file's order, with times on the wall clock."""
    return {
        name: (series.dt.tz_localize(None) if series.dtype.kind == "M" else series).tolist()
        for name, series in table.frame.items()
    }


def read(folder, content, spec, zone="UTC", horizon=None, **dialect):
    path = folder / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_any(path, spec, ReadContext(Dialect(**dialect), time_zone(zone), horizon))


def problems(action, *arguments, **options):
    with pytest.raises(InputError) as caught:
        action(*arguments, **options)
    return caught.value.problems


def assert_same(first, second):
    pd.testing.assert_frame_equal(
        first.reset_index(drop=True), second.reset_index(drop=True), check_exact=True
    )

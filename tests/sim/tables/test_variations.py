"""Ordinary variation gives the same table as a clean file."""

import datetime as dt

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.publishers.study_tables import read_any
from sim.tables.text import decode
from tests.sim.tables.sample_tables import KINDS, UNITS, WIDE, contents, csv_bytes, problems, read

BRAZIL = {"delimiter": ";", "decimal": ",", "thousands": "."}
VARIATIONS = {
    "clean": {},
    **{name: {"encoding": name} for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "windows lines": {"newline": "\r\n"},
    "old mac lines": {"newline": "\r"},
    "semicolon": {"delimiter": ";"},
    "tab": {"delimiter": "\t"},
    "quoted": {"quote": True},
    "decimal comma": {"delimiter": ";", "decimal": ","},
    "quoted decimal comma": {"decimal": ","},
    "thousands point": BRAZIL,
    "thousands comma": {"thousands": ","},
    "thousands space": {**BRAZIL, "thousands": "\u00a0"},
    "reais": {**BRAZIL, "money": "R$ {}"},
    "euros": {**BRAZIL, "money": "{}\u00a0€"},
    "dollars": {"money": "${}"},
    "percent": {**BRAZIL, "percent": True},
    "capitals": {"case": str.upper, "flags": ("FALSO", "VERDADEIRO")},
    "spaced headers": {"case": lambda name: name.replace("_", " ").title(), "flags": ("Não", "Sí")},
    "stray spaces": {"pad": " "},
    "titles": {"titles": ("Made-up data, 2024; time", "", "Time")},
    "sep line": {**BRAZIL, "titles": ("sep=;",)},
    "blank lines": {"blank": ""},
    "blank rows": {"blank": ",,"},
    "trailing columns": {"trailing": 3},
    "day first": {"dates": "%d/%m/%Y %H:%M"},
    "month first": {"dates": "%m/%d/%Y %I:%M:%S %p"},
    "dotted": {"dates": "%d.%m.%y %Hh%M"},
    "compact": {"dates": "%Y%m%dT%H%M%SZ"},
    "english": {"dates": "%a, %B %d, %Y %H:%M"},
    "portuguese": {"dates": "%d de %B de %Y às %H:%M", "language": "pt"},
    "spanish": {"dates": "%d-%b-%Y %H:%M", "language": "es"},
}
each_kind = pytest.mark.parametrize(("spec", "columns"), KINDS.values(), ids=KINDS)


@each_kind
@pytest.mark.parametrize("style", VARIATIONS.values(), ids=VARIATIONS)
def test_text_variations(tmp_path, spec, columns, style):
    assert contents(read(tmp_path, csv_bytes(spec, columns, **style), spec)) == columns


@each_kind
def test_rows_and_columns_in_another_order(tmp_path, spec, columns):
    data = csv_bytes(spec, dict(reversed(columns.items())), reverse=True)
    assert contents(read(tmp_path, data, spec)) == {k: v[::-1] for k, v in columns.items()}


@each_kind
def test_workbook_with_notes_titles_and_margin(tmp_path, spec, columns):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Dados")
    for row in [["Title"], [], list(columns), *zip(*columns.values(), strict=True)]:
        sheet.append([None, *row])
    book.save(tmp_path / "t.xlsx")
    table = read_any(tmp_path / "t.xlsx", spec)
    assert contents(table) == columns
    assert (table.frame.index[0], table.warnings) == (4, ())


@each_kind
def test_parquet_and_frames(tmp_path, spec, columns):
    frame = pd.DataFrame(columns)
    assert contents(read_any(frame, spec)) == columns
    assert contents(read_any(frame.map(str), spec)) == columns
    frame = frame.astype({name: str for name in frame if frame[name].dtype == object})
    frame.set_index(spec.key[-1]).to_parquet(tmp_path / "t.parquet")
    assert contents(read_any(tmp_path / "t.parquet", spec)) == columns


@each_kind
def test_reading_a_frame_again_changes_nothing(tmp_path, spec, columns):
    table = read(tmp_path, csv_bytes(spec, columns, blank="", titles=("Title",)), spec)
    before = table.frame.copy()
    pd.testing.assert_frame_equal(read_any(table.frame, spec).frame, before)
    pd.testing.assert_frame_equal(table.frame, before)


def test_workbook_keeps_what_the_sheet_shows(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["name", "technology", "capacity_mw", "start"])
    sheet.append([7, "wind", 1.234, dt.datetime(2024, 1, 1, 13, 59, 59, 995_000)])
    sheet.append([8, None, "2,5", dt.date(2024, 1, 2)])
    sheet["A2"].number_format = "000"
    sheet.merge_cells("B2:B3")
    book.save(tmp_path / "t.xlsx")
    found = contents(read_any(tmp_path / "t.xlsx", UNITS))
    assert found["name"] == ["007", "8"]
    assert found["technology"] == ["wind", "wind"]
    assert found["capacity_mw"] == [1.234, 2.5]
    assert found["start"] == [dt.datetime(2024, 1, 1, 14), dt.datetime(2024, 1, 2)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(1.234,50)", -1234.5),
        ("−5", -5),
        ("5,5-", -5.5),
        ("-R$ 1.000,00", -1000),
        ("1'234.5", 1234.5),
        ("1,5E+03", 1500),
        ("+,5", 0.5),
        ("12,5%", 0.125),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
    ],
)
def test_spellings_of_numbers(tmp_path, text, value):
    assert contents(read(tmp_path, f"time;a\n2024;{text}", WIDE))["a"] == [value]


@pytest.mark.parametrize(
    "text",
    ["fev/24", "Feb-2024", "2024-02", "02/2024", "202402", "febrero de 2024", "1st Feb 2024"],
)
def test_spellings_of_a_month(tmp_path, text):
    assert contents(read(tmp_path, f"time;a\n{text};1", WIDE))["time"] == [dt.datetime(2024, 2, 1)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_notepad_encodings(encoding):
    text = 'name = "São João €"\r\n'
    assert decode(text.encode(encoding), "study.toml") == text


def test_mixed_encodings_are_refused():
    (problem,) = problems(decode, "São\n".encode() + "João\n".encode("cp1252"), "units.csv")
    assert (problem.file, problem.row) == ("units.csv", 2)


NAMES = st.text("aZçñ07 ,;\"'=+-@.", min_size=1, max_size=6).map(lambda text: f"x{text}x")
AMOUNTS = st.builds(lambda n, k: n / 10**k, st.integers(-(10**8), 10**8), st.integers(0, 4))
TIMES = st.datetimes(dt.datetime(1970, 1, 1), dt.datetime(2060, 1, 1)).map(
    lambda time: time.replace(second=0, microsecond=0, fold=0)
)
DATES = [
    "%Y-%m-%dT%H:%M",
    "%d/%m/%Y %H:%M",
    "%m-%d-%y %I:%M %p",
    "%d %B %Y %H:%M",
    "%b %d %Y %H:%M",
]


@st.composite
def tables(draw):
    spec, columns = draw(st.sampled_from(list(KINDS.values())))
    size = draw(st.integers(1, 6))
    drawn = {}
    for name, sample in columns.items():
        cells = TIMES if isinstance(sample[0], dt.datetime) else AMOUNTS
        if name in spec.key and name != "time":
            cells = NAMES
        elif spec is UNITS and name not in ("variable_cost", "start"):
            cells = st.sampled_from(sample)
        drawn[name] = draw(st.lists(cells, min_size=size, max_size=size, unique=name in spec.key))
    return spec, drawn


@st.composite
def styles(draw):
    decimal, other = draw(st.sampled_from([".,", ",."]))
    choices = {
        "delimiter": ",;\t",
        "encoding": ["utf-8", "utf-8-sig", "utf-16", "cp1252"],
        "newline": ["\n", "\r\n"],
        "thousands": ["", other, " "],
        "money": ["{}", "R$ {}", "{} €"],
        "dates": DATES,
        "language": ["en", "pt", "es"],
        "case": [str, str.upper],
        "pad": ["", " "],
        "titles": [(), ("A title", "")],
        "trailing": [0, 2],
        "quote": [False, True],
    }
    return {"decimal": decimal} | {k: draw(st.sampled_from(v)) for k, v in choices.items()}


@given(tables(), styles())
def test_random_tables_in_random_dialects_read_back_equal(tmp_path, table, style):
    spec, columns = table
    order = "month-first" if style["dates"].startswith("%m") else "day-first"
    data = csv_bytes(spec, columns, **style)
    found = read(tmp_path, data, spec, decimal=style["decimal"], date_order=order)
    assert contents(found) == columns

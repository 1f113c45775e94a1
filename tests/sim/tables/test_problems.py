"""A spec is enforced in full, and each problem says where it is."""

import hashlib
import math

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from sim.errors import InputError
from sim.publishers.study_tables import read_any
from sim.tables import limits
from sim.tables.spec import Column, TableSpec
from tests.sim.tables.sample_tables import (
    KINDS,
    PAYOFFS,
    UNITS,
    WIDE,
    contents,
    csv_bytes,
    problems,
    read,
)


def test_defaults_and_provenance(tmp_path):
    text = "name,capacity_mw,blocks\na,1,\n"
    table = read(tmp_path, text, UNITS)
    row = table.frame.loc[2]
    assert row[["technology", "variable_cost", "blocks", "flexible"]].tolist() == [
        "thermal",
        0,
        1,
        True,
    ]
    assert math.isnan(row["efficiency"]) and row["start"] is pd.NaT
    assert table.given == ("name", "capacity_mw", "blocks")
    assert table.checksum == hashlib.sha256(text.encode()).hexdigest()


def test_an_unlimited_default_survives_reading_again(tmp_path):
    spec = TableSpec("t", "", (Column("a", ""), Column("cap", "", default=math.inf, maximum=9)))
    frame = read(tmp_path, "a\n1", spec).frame
    assert contents(read_any(frame, spec)) == {"a": [1], "cap": [math.inf]}


def test_every_problem_at_once_with_rows_as_a_spreadsheet_counts(tmp_path):
    text = (
        "Title\n\nname,technology,capacity_mw,efficiency,blocks,flexible,availability,start\n"
        '"two\nlines",wnd,0,45,1.5,maybe,2,2024-02-30\n\n'
        ",wind,inf,nan,1,no,#REF!,\nb,wind,5%,,,,,\nb,wind,1,,,,,\nc,wind\n"
    )
    found = {(p.row, p.column): p for p in problems(read, tmp_path, text, UNITS)}
    first = ["technology", "capacity_mw", "efficiency", "blocks", "flexible", "availability"]
    assert set(found) == {
        *((4, column) for column in [*first, "start"]),
        *((6, column) for column in ["name", "capacity_mw", "efficiency", "availability"]),
        (7, "capacity_mw"),
        (8, "name"),
        (9, ""),
    }
    assert all(problem.mend and problem.file == "table.csv" for problem in found.values())
    assert found[4, "technology"].mend == "Did you mean 'wind'?"
    assert found[8, "name"].message == "Row 7 already has name 'b'"


def test_many_alike_are_counted(tmp_path):
    header = ",".join(f"s{n}" for n in range(50))
    text = f"alternative,{header}\n" + "".join(f"a{n}{',x' * 50}\n" for n in range(100))
    found = problems(read, tmp_path, text, PAYOFFS)
    assert len(found) == 31
    assert "95 more rows" in found[5].message and "45 more columns" in found[-1].message


@pytest.mark.parametrize("header", ["variable_cots", "Variable cost (€/MWh)", "variablecosts"])
def test_near_miss_suggests_the_name(tmp_path, header):
    (problem,) = problems(read, tmp_path, f"name,capacity_mw,{header}\na,1,2", UNITS)
    assert problem.mend == "Did you mean 'variable_cost'?"


def test_other_columns_give_one_warning(tmp_path):
    (warning,) = read(tmp_path, "name,capacity_mw,capacity_mwh,notes\na,1,2,x", UNITS).warnings
    assert "'capacity_mwh', 'notes'" in warning.message


def test_users_own_columns_are_never_near_misses(tmp_path):
    table = read(tmp_path, "TIME, Times ,a,A\n2024-01-01,1,,3", WIDE)
    assert table.others == ["Times", "a", "A"]
    assert math.isnan(table.numbers("a")[0])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b",,\n,,\n", "no header"),
        (b"name,capacity_mw\n", "no rows"),
        (b"name\na\n", "'capacity_mw' is missing"),
        (b"name,Name,capacity_mw\na,b,1\n", "Two columns"),
        (b"name,capacity_mw\na,1,5\n", "this row 3"),
        (b"name,capacity_mw,\na,1,5\n", "no header"),
        (b'capacity_mw,name\n1,"a\n2,b\n', "never closed"),
        (b"name;capacity_mw\na;1.23.4\n", "not a number"),
        (b"name;capacity_mw\na;1 2\n", "not a number"),
        (b"name;capacity_mw\na;1e999\n", "not a number"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 99)), "not a text file"),
        (b"PK\x03\x04broken", "damaged"),
        (b"PAR1broken", "damaged"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
    ],
)
def test_bad_files(tmp_path, content, words):
    (problem,) = problems(read, tmp_path, content, UNITS)
    assert words in problem.message


def test_totals_are_not_taken_for_data(tmp_path):
    units = "name,capacity_mw\na,1\nb,2\nTotal,{}"
    assert problems(read, tmp_path, units.format(3), UNITS)[0].row == 4
    assert read(tmp_path, units.format(4), UNITS).warnings == ()
    (warning,) = read(tmp_path, "time,a,b,TOTAL\n2024,1,2,3", WIDE).warnings
    assert warning.column == "TOTAL"


def test_names_that_look_alike(tmp_path):
    (warning,) = read(tmp_path, "name,capacity_mw\nCemig,1\nCEMIG,2", UNITS).warnings
    assert warning.row == 3 and "'Cemig'" in warning.message
    text = "name,capacity_mw\nSão Simão,1\nSa\u0303o\u00a0Simão,2"
    assert "already" in problems(read, tmp_path, text, UNITS)[0].message


def test_missing_file_and_folder(tmp_path):
    assert "does not exist" in problems(read_any, tmp_path / "no.csv", UNITS)[0].message
    assert problems(read_any, tmp_path, UNITS, file="mine")[0].file == "mine"


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    assert "limit" in problems(read, tmp_path, "name,capacity_mw\na,1", UNITS)[0].message


def test_formula_without_a_result_is_not_an_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "capacity_mw", "variable_cost"])
    book.active.append(["a", 1, "=B2*2"])
    book.save(tmp_path / "t.xlsx")
    (problem,) = problems(read_any, tmp_path / "t.xlsx", UNITS)
    assert problem.row == 2 and "formula" in problem.message


@settings(max_examples=150)
@given(
    st.sampled_from(list(KINDS.values())),
    st.lists(st.tuples(st.integers(0, 400), st.sampled_from([*',;"\n.-%:/ 09e(', ""])), max_size=4),
)
def test_typos_give_a_table_or_a_clear_error(tmp_path, kind, typos):
    spec, columns = kind
    text = list(csv_bytes(spec, columns).decode())
    for position, character in typos:
        text[position % len(text)] = character
    try:
        table = read(tmp_path, "".join(text), spec, "Europe/Lisbon")
    except InputError as error:
        assert all(problem.file and problem.mend for problem in error.problems)
    else:
        assert not table.frame.duplicated(list(spec.key)).any()


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("Fecha;N\n31/01/2025;1", "Rename 'Fecha' to time"),
        ("Data/Hora;N\n31/01/2025 01:00;1", "Rename 'Data/Hora' to time"),
        ("Data;Hora;N\n31/01/2025;0:00;1", "Join 'Data' and 'Hora'"),
    ],
)
def test_dates_under_another_header_are_one_fault(tmp_path, text, mend):
    (problem,) = problems(read, tmp_path, text, WIDE)
    assert problem.mend.startswith(mend)


def test_a_wrong_keyword_hides_no_fault_between_tables(tmp_path):
    files = {
        "study.toml": 'format = 1\nkind = "simulation"\n'
        '[time]\nstart = 2025-01-01\nend = 2025-01-02\nstep = "1d"',
        "units.csv": "name,owner,zone,capacity_mw,fuel,efficiency\na,A,N,200,carvão,0.4",
        "demand.csv": "time,N\n2025-01-01,100",
        "agents.csv": "name,role\nA,gerador",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    found = {(problem.file, problem.column) for problem in sim.check(tmp_path)}
    assert found == {("agents.csv", "role"), ("units.csv", "fuel")}

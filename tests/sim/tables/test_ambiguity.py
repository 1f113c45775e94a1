"""Values that can be read two ways are settled on evidence, or refused."""

import pandas as pd
import pytest

from market.timeline import Timeline
from sim.tables.spec import Column, TableSpec
from tests.sim.tables.sample_tables import LONG, PAYOFFS, UNITS, WIDE, contents, problems, read

MADRID = "Europe/Madrid"
FIRSTS = "time,a\n" + "".join(f"01/{month:02}/2024,1\n" for month in range(1, 13))


@pytest.mark.parametrize(
    ("text", "decimal", "expected", "warned"),
    [
        ("alternative,a,b\nx,1.234,2", None, 1.234, False),
        ("alternative,a,b\nx,1.234,2", ",", 1.234, True),
        ("alternative,a,b\nx,1.234,2.5", ",", 1.234, False),
        ("alternative;a;b\nx;1.234;2,5", None, 1234, False),
        ("alternative;a;b\nx;1.234;2.5", None, 1.234, False),
        ("alternative;a;b\nx;1,234;1.000.000", None, 1.234, False),
        ("alternative;a;b\nx;1.234;0.5\ny;1.710,5;1", None, 1234, False),
        ("alternative;a;b\nx;1.234;2", ",", 1234, False),
        ("alternative;a;b\nx;1.234;2", ".", 1.234, False),
        ("alternative;a;b\nx;1.234%;2", ",", 12.34, False),
        ('alternative,a,b\nx,"1,234",2.5', None, 1234, False),
        ("alternative;a;b\nx;1.234;2.5", ",", 1.234, True),
        ('alternative,a,b\nx,1.234,"2,5"', None, 1234, True),
    ],
)
def test_decimal_mark(tmp_path, text, decimal, expected, warned):
    table = read(tmp_path, text, PAYOFFS, decimal=decimal)
    assert (contents(table)["a"][0], bool(table.warnings)) == (expected, warned)


@pytest.mark.parametrize(
    "text",
    [
        "alternative;a\nx;1.234",
        "alternative\ta\nx\t1,234",
        'alternative,a\nx,"1,234"',
        "alternative;a;b;c\nx;1.234;2,5;2.5",
    ],
)
def test_unsettled_decimal_mark_names_the_key(tmp_path, text):
    (problem,) = problems(read, tmp_path, text, PAYOFFS)
    assert (problem.row, problem.column) == (2, "a")
    assert "reading.decimal" in problem.mend


def test_unsettled_date_order_names_the_key(tmp_path):
    (problem,) = problems(read, tmp_path, FIRSTS, WIDE)
    assert (problem.row, problem.column) == (3, "time")
    assert "1 February or 2 January" in problem.message
    assert "reading.date_order" in problem.mend


@pytest.mark.parametrize(
    ("end", "order", "last", "warned"),
    [
        ("2025-01-01", None, "2024-12-01", False),
        ("2024-01-13", None, "2024-01-12", True),
        ("2024-02-01", None, "2024-12-01", True),
        ("2025-01-01", "month-first", "2024-01-12", False),
    ],
)
def test_horizon_or_setting_settles_date_order(tmp_path, end, order, last, warned):
    horizon = Timeline.between("2024-01-01", end, "1d")
    table = read(tmp_path, FIRSTS, WIDE, horizon=horizon, date_order=order)
    assert (contents(table)["time"][-1], bool(table.warnings)) == (pd.Timestamp(last), warned)


def test_horizon_that_both_readings_cover_settles_nothing(tmp_path):
    horizon = Timeline.between("2024-01-01", "2024-01-05")
    assert "date_order" in problems(read, tmp_path, FIRSTS, WIDE, horizon=horizon)[0].mend


def test_even_steps_settle_date_order(tmp_path):
    table = read(tmp_path, FIRSTS + "01/01/2025,1", WIDE)
    assert contents(table)["time"][1] == pd.Timestamp("2024-02-01")


def test_horizon_does_not_settle_a_date_that_need_not_be_in_it(tmp_path):
    horizon = Timeline.between("2024-01-01", "2024-02-01")
    text = "name,capacity_mw,start\na,1,01/02/2024"
    assert "date_order" in problems(read, tmp_path, text, UNITS, horizon=horizon)[0].mend


def test_two_date_orders_in_one_file(tmp_path):
    (problem,) = problems(read, tmp_path, "time,a\n13/01/2024,1\n14/01/2024,1\n01/15/2024,1", WIDE)
    assert problem.row == 4


def test_two_digit_years_are_reported(tmp_path):
    assert "2031" in read(tmp_path, "time,a\njan/31,1", WIDE).warnings[0].message


def test_serial_numbers_are_dates_with_a_warning(tmp_path):
    table = read(tmp_path, "time;a\n45292,0416666667;1", WIDE)
    assert contents(table)["time"] == [pd.Timestamp("2024-01-01 01:00")]
    assert "2024" in table.warnings[0].message


def test_offsets_are_converted_and_other_stamps_are_local(tmp_path):
    text = "time,a\n2024-07-01T00:00Z,1\n2024-07-01 00:00-03:00,1\n2024-06-30 24:00,1"
    assert read(tmp_path, text, WIDE, MADRID).frame["time"].dt.hour.tolist() == [2, 5, 0]


@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("layout", ["blocks", "interleaved", "newest first"])
def test_repeated_autumn_hour_in_each_scenario(tmp_path, step, layout):
    times = pd.date_range("2024-10-27", "2024-10-28", freq=step, tz=MADRID)
    rows = [(name, time) for name in "ab" for time in times]
    rows = {"interleaved": sorted(rows, key=lambda row: row[1]), "newest first": rows[::-1]}.get(
        layout, rows
    )
    text = "scenario,time,x\n" + "".join(f"{name},{time:%F %R},1\n" for name, time in rows)
    assert read(tmp_path, text, LONG, MADRID).frame["time"].tolist() == [row[1] for row in rows]


def test_repeated_hour_in_shuffled_rows_is_refused(tmp_path):
    text = "time,a\n" + "".join(f"2024-10-27 0{hour}:00,1\n" for hour in (2, 0, 3, 2, 1))
    found = problems(read, tmp_path, text, WIDE, MADRID)
    assert [problem.row for problem in found] == [2, 5]
    assert "offset" in found[0].mend


def test_skipped_hour_is_refused_but_a_skipped_midnight_starts_its_day(tmp_path):
    (problem,) = problems(read, tmp_path, "time,a\n2024-03-31 02:00,1", WIDE, MADRID)
    assert "does not exist" in problem.message
    table = read(tmp_path, "time,a\n2018-11-04,1", WIDE, "America/Sao_Paulo")
    assert table.frame["time"].iloc[0].isoformat() == "2018-11-04T01:00:00-02:00"


@pytest.mark.parametrize(("end", "settled"), [("2024-02-08", True), ("2024-02-07", False)])
def test_horizon_settles_the_dates_of_contracts_that_lie_in_it(tmp_path, end, settled):
    spec = TableSpec("futures", "", (Column("start", "", "time"), Column("end", "", "time")))
    given = tmp_path, "start;end\n01/02/2024;08/02/2024", spec
    horizon = Timeline.between("2024-02-01", end)
    if settled:
        table = read(*given, horizon=horizon)
        assert contents(table)["end"] == [pd.Timestamp("2024-02-08")]
        assert "day-first" in table.warnings[0].message
    else:
        assert "date_order" in problems(read, *given, horizon=horizon)[0].mend

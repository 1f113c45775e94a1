import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.timeline import Timeline
from sim.publishers.study_tables import read_any
from sim.tables.reader import ReadContext
from sim.tables.series import align, align_scenarios
from sim.tables.spec import TIME, Column, TableSpec
from tests.sim.tables.sample_tables import LONG, WIDE, problems

MADRID = "Europe/Madrid"
FOUR_HOURS = Timeline.between("2024-01-01", "2024-01-01 04:00")


def series(times, timeline, values=None, spec=WIDE):
    frame = pd.DataFrame({"time": times, "a": range(len(times)) if values is None else values})
    return read_any(frame, spec, ReadContext(timezone=timeline.zone, horizon=timeline))


def aligned(times, timeline, values=None):
    return align(series(times, timeline, values), timeline)[:, 0].tolist()


def hours(*numbers):
    return [pd.Timestamp("2024-01-01") + pd.Timedelta(hours=number) for number in numbers]


def test_rows_in_any_order_and_faults_outside_the_horizon():
    values = [3, 0, np.nan, 1, 2, 9]
    assert aligned(hours(3, 0, 9, 1, 2, -5), FOUR_HOURS, values) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("zone", "day", "length"),
    [
        (MADRID, "2024-03-31", 23),
        (MADRID, "2024-10-27", 25),
        ("America/Sao_Paulo", "2018-11-04", 23),
    ],
)
def test_days_hold_across_clock_changes(zone, day, length):
    days = pd.date_range(end=day, periods=2)
    timeline = Timeline.between(days[0], days[1] + pd.Timedelta(days=1), "1h", zone)
    assert aligned(days, timeline) == [0] * 24 + [1] * length


def test_months_and_years_are_steps():
    days = Timeline.between("2024-01-01", "2024-03-01", "1d", MADRID)
    assert aligned(["2024-01", "2024-02"], days) == [0] * 31 + [1] * 29
    months = Timeline.between("2023-01-01", "2025-01-01", "1mo")
    assert aligned([2023, 2024], months) == [0] * 12 + [1] * 12


@pytest.mark.parametrize("zone", ["UTC", "+01:00", "-03:00"])
def test_months_of_another_zone(zone):
    months = Timeline.between("2024-03-01", "2024-06-01", "1mo", zone)
    timeline = Timeline(
        Timeline.between("2024-03-01", "2024-06-01", "1h", zone).edges.tz_convert(MADRID), "1h"
    )
    assert aligned(months.starts, timeline) == [0] * 744 + [1] * 720 + [2] * 744


def test_average_is_weighted_by_time():
    march = Timeline.between("2024-03-01", "2024-04-01", "1mo", MADRID)
    days = pd.date_range("2024-03-01", "2024-03-31")
    assert aligned(days, march, [0] * 30 + [743]) == pytest.approx([23])
    assert aligned(hours(-0.5, 0.5, 1.5, 2.5, 3.5), FOUR_HOURS) == [0.5, 1.5, 2.5, 3.5]


def test_hours_that_give_way_to_quarters():
    timeline = Timeline.between("2024-01-01", "2024-01-03")
    times = hours(*range(24), *np.arange(24, 48, 0.25))
    assert aligned(times, timeline) == [*range(24), *np.arange(25.5, 120, 4)]


def test_a_lone_row_holds_with_a_warning():
    table = series(hours(0), FOUR_HOURS, [7])
    assert align(table, FOUR_HOURS).tolist() == [[7]] * 4
    assert "only one time stamp" in table.warnings[0].message


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (hours(0, 1, 3), "from 2024-01-01 02:00 until 2024-01-01 03:00"),
        (hours(0, 2), "from 2024-01-01 01:00 until 2024-01-01 02:00"),
        (hours(1, 2, 3), "starts at 2024-01-01 01:00"),
        (hours(1), "starts at 2024-01-01 01:00"),
        (hours(0, 1, 2), "ends at 2024-01-01 03:00"),
        (hours(0, 1, 1, 2, 3), "already a row for 2024-01-01 01:00"),
        ([], "no rows"),
    ],
)
def test_faulty_series(times, words):
    keyless = TableSpec("demand", "", (TIME,), Column("zone", ""))
    problem = problems(align, series(times, FOUR_HOURS, spec=keyless), FOUR_HOURS)[0]
    assert problem.file == "demand" and words in problem.message


def test_empty_cell_and_unknown_column():
    table = series(hours(0, 1, 2, 3), FOUR_HOURS, [1, None, 1, 1])
    (problem,) = problems(align, table, FOUR_HOURS)
    assert (problem.row, problem.column) == (3, "a") and "01:00" in problem.message
    assert "no column 'b'" in problems(align, table, FOUR_HOURS, ["b"])[0].message


def test_missing_repeated_hour_is_named_by_its_offset():
    day = Timeline.between("2024-10-27", "2024-10-28", "1h", MADRID)
    (problem,) = problems(aligned, pd.date_range("2024-10-27", periods=24, freq="h"), day)
    assert "from 2024-10-27 02:00+01:00" in problem.message


@given(st.sampled_from(["15min", "1h", "1d", "1mo"]), st.integers(3, 40), st.data())
def test_no_missing_row_goes_unnoticed(step, count, data):
    end = "2028-01-01" if step == "1mo" else "2024-12-01"
    timeline = Timeline.between("2024-10-01", end, step, MADRID).part(slice(0, min(count, 39)))
    gone = data.draw(st.integers(0, len(timeline) - 1))
    (problem, *_) = problems(aligned, timeline.starts.delete(gone), timeline)
    assert f"from {timeline.label(gone)}" in problem.message


@given(*[st.sampled_from(["15min", "1h", "1d", "1mo"])] * 2, st.integers(0, 99))
def test_energy_is_kept_between_any_two_steps(given_step, step, seed):
    source, target = (
        Timeline.between("2024-09-01", "2024-11-01", each, MADRID) for each in (given_step, step)
    )
    power = np.random.default_rng(seed).random(len(source))
    assert aligned(source.starts, target, power) @ target.hours == pytest.approx(
        power @ source.hours
    )


def scenario_frame():
    rows = [
        (f"s{n}", time, n + at) for n in (10, 2, 1) for at, time in enumerate(hours(0, 1, 2, 3))
    ]
    return pd.DataFrame(rows, columns=["scenario", "time", "a"])


def test_scenarios_come_in_natural_order_whatever_the_rows():
    table = read_any(scenario_frame().sample(frac=1, random_state=1), LONG)
    names, values = align_scenarios(table, FOUR_HOURS, ["a"])
    assert names == ["s1", "s2", "s10"]
    assert values[:, :, 0].tolist() == [[1, 2, 3, 4], [2, 3, 4, 5], [10, 11, 12, 13]]


def test_gap_names_its_scenario():
    table = read_any(scenario_frame().drop([5, 7]), LONG)
    (problem,) = problems(align_scenarios, table, FOUR_HOURS, ["a"])
    assert "2024-01-01 01:00 in scenario 's2'" in problem.message

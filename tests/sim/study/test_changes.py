import datetime as dt

import pytest

import sim
from sim.commands.load import change
from sim.study.changes import parse_overrides
from tests.helpers.markets import market


@pytest.fixture(scope="module")
def base():
    return market(
        {"futures": {"ahead": 2}},
        end="2025-01-05",
        step="1d",
        timezone="America/Sao_Paulo",
        units="name,zone,capacity_mw,availability\n"
        "St. Ana,N,100,sun N\ngas 1,N,50,0.9\ngas 2,S,70,1",
        links="from,to,capacity_mw\nN,S,10\nS,N,20",
        demand={"N": [10, 20, 30, 40], "S": [1 / 3]},
        demand_forecast={"N": [25]},
        availability={"sun N": [0.2, 0.8], "sun S": [0.1], "wind": [0.3]},
    )


def tables(study, *assignments):
    return change(study, parse_overrides(assignments)).tables


def test_a_series_is_scaled_then_shifted_within_local_dates(base):
    demand = tables(base, "demand.N={scale=2, shift=1, start=2025-01-02, end=2025-01-04}")["demand"]
    assert demand["N"].tolist() == [10, 41, 61, 40]
    assert demand["S"].tolist() == [1 / 3] * 4
    assert base.tables["demand"]["N"].tolist() == [10, 20, 30, 40]


def test_dotted_and_nested_forms_agree(base):
    nested = change(base, {"demand": {"N": {"scale": 2, "end": dt.date(2025, 1, 2)}}}).tables
    dotted = tables(base, "demand.N.scale=2", "demand.N.end='2025-01-02'")
    assert nested["demand"]["N"].tolist() == dotted["demand"]["N"].tolist() == [20, 20, 30, 40]


def test_availability_is_capped_and_a_star_matches_any_text(base):
    changed = tables(base, "availability.sun*.scale=2", "units.gas*.availability.scale=1.5")
    assert changed["availability"].iloc[1, 1:].tolist() == [1, 0.2, 0.3]
    assert changed["units"]["availability"].tolist() == ["sun N", 1, 1]


def test_a_forecast_follows_its_series_unless_it_is_changed_itself(base):
    assert tables(base, "demand.*.scale=2")["demand_forecast"]["N"].tolist() == [50] * 4
    surprise = tables(base, "demand.N.scale=2", "demand_forecast.N.scale=1")
    assert surprise["demand_forecast"]["N"].tolist() == [25] * 4


def test_rows_are_removed_added_set_and_scaled_in_that_order(base):
    units = tables(
        base,
        "units.capacity_mw.scale=2",
        "units.new.capacity_mw=5",
        "units.new.add={zone='S'}",
        "units.gas 1.remove=true",
        "units.St. Ana.variable_cost=7",
    )["units"]
    assert units[["name", "capacity_mw", "variable_cost"]].to_numpy().tolist() == [
        ["St. Ana", 200, 7],
        ["gas 2", 140, 0],
        ["new", 10, 0],
    ]


def test_a_link_is_named_by_its_ends(base):
    links = tables(base, "links.S/N.capacity_mw=5", "links.N/X.add={capacity_mw=1}")["links"]
    rows = links[["from", "to", "capacity_mw"]].to_numpy().tolist()
    assert rows == [["N", "S", 10], ["S", "N", 5], ["N", "X", 1]]


def test_a_section_can_be_removed(base):
    assert change(base, {"futures.remove": True}).settings.futures is None


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("demand.n.scale=2", "Did you mean 'N'"),
        ("demand.N.scal=2", "Did you mean 'scale'"),
        ("demand.N.scale=much", "not a number"),
        ("demand.N.scale=nan", "not a number"),
        ("demand.N.shift=-15", "row 2, column N"),
        ("demand.N.start=2025-01-02", "dates but no change"),
        ("demand.N={scale=2, start=2026-01-01}", "no rows from start"),
        ("demand.N={scale=2, start=2025-01-02T12:00:00}", "falls inside the row"),
        ("demand.N={scale=2, start=2025}", "not a date"),
        ("units.capacity_mw={scale=2, start=2025-01-02}", "has no times"),
        ("units.availability.scale=0.5", "holds 'sun N'"),
        ("units.efficiency.scale=0.5", "is empty"),
        ("units.gas 1.add={capacity_mw=1}", "already has"),
        ("units.new.add={capacity=1}", "'capacity_mw'"),
        ("units.new.add={zone='N'}", "column capacity_mw"),
        ("units.gas 3.remove=true", "has no row"),
        ("units.gas 1.capacity_mw=[1, 2]", "grid"),
        ("futurs.remove=true", "has no futurs"),
    ],
)
def test_slips_are_refused(base, assignment, words):
    with pytest.raises(sim.InputError, match=words):
        tables(base, assignment)

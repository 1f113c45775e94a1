import pytest

import sim
from tests.support import write_study

TOML = """
    format = 1
    kind = "simulation"
    [time]
    start = 2025-01-01
    end = 2025-01-03
    step = "1d"
"""
UNITS = "name,owner,zone,capacity_mw,variable_cost\nu1,A,Z,100,10\nu2,B,Z,100,40\n"
DEMAND = "time,Z\n2025-01-01,50\n2025-01-02,150\n"


def study(folder, toml=TOML, **tables):
    return write_study(folder / "s", toml, **({"units": UNITS, "demand": DEMAND} | tables))


@pytest.mark.parametrize(
    ("changes", "parts"),
    [
        (
            {"toml": TOML + "[pool]\nprice_capp = 9"},
            ["study.toml", "pool.price_capp", "'price_cap'"],
        ),
        ({"toml": TOML + "seed = 9"}, ["time.seed", "'seed'"]),
        ({"toml": TOML + "[risk]\naversion = 8"}, ["risk.aversion", "less than or equal to 1"]),
        ({"toml": TOML + "[pool]\nprice_cap = -900"}, ["price_floor is not below"]),
        ({"toml": TOML + 'timezone = "Europe/Lisboa"'}, ["time.timezone", "Europe/Lisbon"]),
        ({"toml": TOML + "oops\n"}, ["study.toml", "line 8"]),
        ({"toml": TOML.replace("= 1\n", "= 2\n")}, ["format 2", "Upgrade"]),
        ({"toml": TOML.replace("simulation", "simulaton")}, ["'simulation'"]),
        ({"toml": TOML.replace("2025-01-03", "2024-01-01")}, ["not after the start"]),
        ({"toml": TOML.replace("2025-01-03", "9025-01-01")}, ["limit of 2,000,000 periods"]),
        ({"toml": TOML.replace("2025-01-03", "2026")}, ["time.end", "not a date"]),
        ({"toml": TOML.replace("1d", "1mo")}, ["whole number"]),
        ({"toml": TOML + '[tables]\nfuels = "nowhere.csv"'}, ["tables.fuels", "nowhere.csv"]),
        ({"units": UNITS.replace("100,40", "lots,40")}, ["units.csv, row 3, column capacity_mw"]),
        ({"units": UNITS.replace("B,Z", "B,z")}, ["row 3, column zone", "'Z'"]),
        ({"units": UNITS.replace("u2,B", "u2,operator")}, ["row 3, column owner"]),
        ({"units": UNITS.replace("u2", "time")}, ["row 3, column name"]),
        ({"units": "name,capacity_mw,fuel\nu,9,gas"}, ["column fuel", "column efficiency"]),
        ({"demand": "time,Z\n2025-01-02,50\n2025-01-03,50"}, ["demand.csv", "2025-01-01"]),
        ({"agent": "name\nA"}, ["agent.csv", "'agents.csv'"]),
        ({"agents": "name\nAa"}, ["row 2, column name", "owns nothing", "'A'"]),
        ({"agents": "name,role\nR,retailer"}, ["column demand_share", "column tariff"]),
        (
            {"agents": "name,role,demand_share,tariff\nR,retailer,0.7,9\nQ,retailer,0.7,9"},
            ["row 3, column demand_share"],
        ),
        ({"links": "from,to,capacity_mw\nZ,Z,5"}, ["links.csv, row 2, column to"]),
    ],
)
def test_faults_are_named(tmp_path, changes, parts):
    with pytest.raises(sim.InputError) as error:
        sim.load(study(tmp_path, **changes))
    for part in parts:
        assert part in str(error.value)


def test_faults_in_keys_and_in_tables_are_reported_together(tmp_path):
    toml = TOML + '[pool]\nprice_capp = 9\nprice_floor = "low"'
    problems = sim.check(study(tmp_path, toml, units=UNITS.replace("B,Z", "B,z")))
    assert {p.key or p.column for p in problems} == {"pool.price_capp", "pool.price_floor", "zone"}


def test_likely_slips_are_warnings(tmp_path):
    units = "name,capacity_mw,fuel,efficiency\nu,100,gas,45"
    fuels = "time,gas\n2025-01-01,9\n2025-01-02,9"
    problems = sim.check(study(tmp_path, units=units, fuels=fuels, notes="a\n1"))
    assert all(problem.warning for problem in problems)
    for part in ("efficiency: 45", "above all capacity", "notes.csv"):
        assert any(part in str(problem) for problem in problems)


def test_overrides_reach_keys_and_cells_and_are_checked(tmp_path):
    folder = study(tmp_path)
    changed = sim.load(folder, {"pool.price_cap": 77, "units.u2.capacity_mw": 10})
    assert sim.run(changed).prices["Z"].tolist() == [10, 77]
    with pytest.raises(sim.InputError, match="has no row 'u3'"):
        sim.load(folder, {"units.u3.capacity_mw": 10})
    with pytest.raises(sim.InputError, match="row 3, column capacity_mw"):
        sim.load(folder, {"units.u2.capacity_mw": -1})


def test_editing_a_table_leaves_the_study_as_it_was(tmp_path):
    loaded = sim.load(study(tmp_path))
    units = loaded.tables["units"]
    units["variable_cost"] = 0.0
    assert sim.run(loaded).prices["Z"].tolist() == [10, 40]

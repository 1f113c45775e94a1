import pytest

import sim
from sim.publishers.study_tables import read_any
from sim.study.random_tables.history import HISTORY
from sim.tables.dialect import Dialect
from sim.tables.reader import ReadContext
from sim.tables.spec import SCENARIO, TIME, Column, TableSpec
from tests.helpers.publishers_files import balance, curve, listing, marginal
from tests.support import wattfolio, write_study

PRICES = TableSpec("prices", "", (SCENARIO, TIME, Column("price", "", required=True)))
OBSERVED = TableSpec("observed", "", (TIME,), Column("zone", "", unit="per MWh"))
DEMAND = TableSpec("demand", "", (TIME,), Column("zone", "", unit="MW"))
UNITS = TableSpec("units", "", (Column("name", "", "text"),))
DAY = marginal("2024-07-01", 24)
STUDY = """
    format = 1
    kind = "simulation"
    [time]
    start = 2023-01-01
    end = 2023-01-02
    timezone = "America/Sao_Paulo"
"""


def read(tmp_path, text, spec, **picks):
    (tmp_path / "file.txt").write_text(text, "utf-8")
    context = ReadContext(Dialect(columns={spec.name: picks}))
    return read_any(tmp_path / "file.txt", spec, context)


def test_a_balance_is_demand_and_the_saved_study_runs_again(tmp_path):
    units = "name,zone,capacity_mw,variable_cost\na,SE,99,1\nb,S,99,2\n"
    study = sim.load(write_study(tmp_path / "s", STUDY, demand=balance(24), units=units))
    assert "Read as ONS's energy balance in MW: SE, S;" in str(study.warnings[0])
    ramp = sum(range(24))
    cost = (30.5 * 24 + ramp) + 2 * (10.5 * 24 + ramp)
    assert sim.run(study, out=tmp_path / "out").summary["production_cost"] == pytest.approx(cost)
    assert sim.run(tmp_path / "out" / "study").summary["production_cost"] == pytest.approx(cost)


def test_a_study_picks_the_total(tmp_path):
    toml = STUDY + '    [reading.columns.demand]\n    Brasil = "load_SIN"\n'
    study = sim.load(
        write_study(tmp_path, toml, demand=balance(24), units="name,capacity_mw\na,99")
    )
    assert study.inputs["demand"].others == ["Brasil"]
    assert study.inputs["demand"].numbers("Brasil")[0] == 40.5


def test_prices_as_wide_series_and_as_one_scenario(tmp_path):
    assert read(tmp_path, DAY, OBSERVED).others == ["ES", "PT"]
    frame = read(tmp_path, DAY, PRICES, price="pt").frame
    assert set(frame["scenario"]) == {"observed"}
    assert list(frame["price"]) == list(range(101, 125))


def test_a_history_has_every_column(tmp_path):
    assert {"load_SE", "wind_S", "load_SIN"} <= set(read(tmp_path, balance(), HISTORY).others)


def test_a_listing_is_a_scenario_table(tmp_path):
    pytest.importorskip("inewave")
    text = listing({2024: [[1] * 12, [2] * 12]})
    frame = read(tmp_path, text, PRICES).frame
    assert frame.groupby("scenario")["price"].sum().to_dict() == {"1": 12, "2": 24}
    with pytest.raises(sim.InputError, match="many scenarios"):
        read(tmp_path, text, OBSERVED)


@pytest.mark.parametrize(
    ("text", "spec", "picks", "words"),
    [
        (DAY, PRICES, {}, r'\[reading.columns.prices\], write price = "ES"'),
        (DAY, DEMAND, {}, "holds OMIE day-ahead prices"),
        (balance(), OBSERVED, {}, "holds ONS's energy balance"),
        (DAY, UNITS, {}, "cannot be the units table"),
        (curve("02/01/2009"), DEMAND, {}, "cannot be the demand table"),
        (balance(), DEMAND, {"SE": "lod_SE"}, "reading.columns.demand.SE.*Did you mean 'load_SE'"),
    ],
    ids=range(6),
)
def test_a_file_in_the_wrong_place(tmp_path, text, spec, picks, words):
    with pytest.raises(sim.InputError, match=words):
        read(tmp_path, text, spec, **picks)


def test_picking_from_a_plain_table(tmp_path):
    text = "Carga;;\nData;Sul;Nota\n2024-01-01;1,5;x\n"
    table = read(tmp_path, text, DEMAND, time="data", S="Sul")
    assert (table.others, table.frame["S"].to_dict()) == (["S"], {3: 1.5})


def test_clear_takes_a_curve(tmp_path):
    (tmp_path / "curve.1").write_text(curve("02/01/2009"), "latin-1")
    assert sim.clear(tmp_path / "curve.1")["prices"]["price"][0] == 51.25
    done = wattfolio("clear", "curve.1", "--matched", cwd=tmp_path)
    assert done.returncode == 0
    assert "1,000.0 MWh traded" in done.stdout
    assert "cents per kWh" in done.stderr


def test_matched_needs_a_curve(tmp_path):
    (tmp_path / "orders.csv").write_text("side,price,volume_mw\nbuy,1,1\n")
    with pytest.raises(sim.InputError, match="not an OMIE curve"):
        sim.clear(tmp_path / "orders.csv", matched=True)

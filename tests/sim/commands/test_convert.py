import pandas as pd
import pytest

import sim
from tests.helpers.publishers_files import balance, curve, listing, marginal
from tests.support import wattfolio

CONFIG = """
small:
  start_date: 2030-01-01 00:00
  end_date: 2030-01-02 00:00
  time_step: 1h
  learning_mode: true
  markets_config:
    reserve: {product_type: capacity_pos}
    spot: {product_type: energy, maximum_bid_price: 900, minimum_bid_price: -9, price_unit: BRL/MWh}
zonal:
  start_date: 2030-01-01 00:00
  end_date: 2030-01-02 00:00
  time_step: h
  storage_units: null
  markets_config:
    spot: {param_dict: {grid_path: ., zones_identifier: area}}
"""
SCENARIO = {
    "config.yaml": CONFIG,
    "powerplant_units.csv": (
        "name,bidding_spot,fuel_type,emission_factor,max_power,efficiency,additional_cost,node,heat\n"
        "sun,naive,renewable,0,100,1,0,n1,0\ngt,naive,gas,0.2,100,0.5,3,n2,7\nidle,-,gas,0,9,1,0,n2,0\n"
    ),
    "storage_units.csv": (
        "name,bidding_spot,max_power_charge,max_power_discharge,efficiency_charge,min_soc,max_soc,"
        "capacity,initial_soc,additional_cost_charge,additional_cost_discharge\n"
        "new,x,-5,6,0.8,0.1,0.9,50,0.5,2,1\nold,x,5,6,1,10,40,,,0,0\n"
    ),
    "demand_units.csv": "name,bidding_spot,node\ntown,naive,n2\nfarm,naive,n2\n",
    "demand_df.csv": "datetime,town,farm\n2030-01-01 00:00,70,10\n2030-01-01 12:00,70,20\n",
    "availability_df.csv": ",sun\n2030-01-01 00:00,0.5\n2030-01-01 12:00,0.5\n",
    "fuel_prices_df.csv": "fuel,gas,co2\nprice,20,50\n",
    "buses.csv": "name,area\nn1,north\nn2,south\n",
    "lines.csv": "name,bus0,bus1,s_nom\nl1,n1,n2,15\nl2,n2,n1,5\n",
    "exchange_units.csv": "name\nborder\n",
}


def folder_of(tmp_path, files):
    (tmp_path / "in").mkdir()
    for name, text in files.items():
        (tmp_path / "in" / name).write_text(text, "utf-8")
    return tmp_path / "in"


def told(notes):
    return "\n".join(map(str, notes))


def test_daily_files_become_one_table(tmp_path):
    files = {f"{9 - day}.1": marginal(f"2024-07-0{day}", 24) for day in (1, 2, 4)}
    source = folder_of(tmp_path, {**files, "copy.1": files["8.1"], "readme.txt": "Prices"})
    notes = told(sim.convert(source, tmp_path / "new" / "prices.csv"))
    frame = pd.read_csv(tmp_path / "new" / "prices.csv")
    assert list(frame["ES"]) == list(range(1, 25)) * 3
    assert frame["time"][24] == "2024-07-02T00:00:00+02:00"
    assert "just before 2024-07-04 00:00." in notes
    assert "readme.txt: Not recognised" in notes


def test_curves_of_two_days_keep_their_periods_apart(tmp_path):
    source = folder_of(tmp_path, {"a": curve("03/01/2009"), "b": curve("02/01/2009")})
    sim.convert(source, tmp_path / "orders.xlsx")
    prices = sim.clear(tmp_path / "orders.xlsx")["prices"]
    assert list(prices["period"]) == ["2009-01-02 1", "2009-01-03 1"]
    assert list(prices["volume_mw"]) == [1500, 1500]


def test_listings_of_two_subsystems_are_columns(tmp_path):
    pytest.importorskip("inewave")
    series = [[number] * 12 for number in range(1, 12)]
    files = {"a": listing({2024: series}), "b": listing({2024: series[::-1]}, "NORTE")}
    sim.convert(folder_of(tmp_path, files), tmp_path / "costs.csv")
    frame = pd.read_csv(tmp_path / "costs.csv")
    assert list(frame["scenario"]) == list(frame["S"]) == list(12 - frame["N"])
    assert frame["scenario"].is_monotonic_increasing


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (
            marginal("2024-07-01", 24).replace(";103;", ";5;"),
            "b: PT at .* 02:00 has another value in a",
        ),
        (balance(), "mixes kinds"),
        (marginal("2024-07-02", 23), "b: .*period 24 is missing"),
    ],
    ids=range(3),
)
def test_a_faulty_folder_writes_nothing(tmp_path, second, words):
    source = folder_of(tmp_path, {"a": marginal("2024-07-01", 24), "b": second})
    with pytest.raises(sim.InputError, match=words):
        sim.convert(source, tmp_path / "new" / "prices.csv")
    assert list(tmp_path.iterdir()) == [source]


def test_nothing_is_overwritten(tmp_path):
    source = folder_of(tmp_path, {**SCENARIO, "ons.csv": balance()})
    for given, out in ((source / "ons.csv", source / "ons.csv"), (source, source)):
        with pytest.raises(sim.InputError, match="already exists"):
            sim.convert(given, out)
    assert (source / "ons.csv").read_text() == balance()


def test_an_interrupted_conversion_leaves_nothing(tmp_path, monkeypatch):
    def interrupt(path):
        raise KeyboardInterrupt

    source = folder_of(tmp_path, SCENARIO)
    monkeypatch.setattr("sim.commands.convert.check", interrupt)
    with pytest.raises(KeyboardInterrupt):
        sim.convert(source, tmp_path / "study")
    assert list(tmp_path.iterdir()) == [source]


def test_command_picks_columns(tmp_path):
    (tmp_path / "ons.csv").write_text(balance())
    done = wattfolio(
        "convert", "ons.csv", "--out", "t.csv", "--column", "[b]x=load_S", cwd=tmp_path
    )
    assert done.returncode == 0
    assert "Read as ONS's energy balance in MW: [b]x; 2 periods" in done.stdout
    assert list(pd.read_csv(tmp_path / "t.csv")["[b]x"]) == [10.5, 11.5]


def test_assume_scenario_and_what_it_loses(tmp_path):
    notes = told(sim.convert(folder_of(tmp_path, SCENARIO), tmp_path / "study"))
    for lost in (
        "markets reserve",
        "learning_mode",
        "heat, set in 1",
        "idle",
        "exchange_units.csv",
    ):
        assert lost in notes
        assert lost in (tmp_path / "study" / "study.toml").read_text("utf-8")
    settings = sim.load(tmp_path / "study").settings
    assert (settings.currency, settings.pool.price_floor, settings.pool.price_cap) == (
        "BRL",
        -9,
        900,
    )
    storage = pd.read_csv(tmp_path / "study" / "storage.csv").fillna(0)
    columns = ["charge_mw", "energy_mwh", "initial_mwh", "variable_cost"]
    assert storage[columns].to_numpy().tolist() == [[5, 40, 20, 1 + 2 / 0.8], [5, 30, 0, 0]]


def test_assume_zones_run_to_the_merit_order(tmp_path):
    sim.convert(folder_of(tmp_path, SCENARIO), tmp_path / "study", case="zonal")
    results = sim.run(tmp_path / "study")
    cost = 3 + (20 + 0.2 * 50) / 0.5
    assert list(results["prices"]["south"]) == pytest.approx([cost] * 24)
    # The two lines bring 20 MW of free solar power.
    assert results.summary["production_cost"] == pytest.approx(cost * 12 * (60 + 70))


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({}, {"case": "smal"}, "Did you mean 'small'"),
        ({}, {"matched": True}, "does not apply"),
        ({"config.yaml": "a: !!python/name:math.pi ''"}, {}, "not plain YAML"),
        ({"config.yaml": CONFIG.replace("1h", "2h")}, {}, "small.time_step"),
        (
            {"powerplant_units.csv": "name,bidding_spot,max_power\na,x,big\n"},
            {},
            "row 2, column max",
        ),
    ],
)
def test_assume_refusals(tmp_path, change, options, words):
    with pytest.raises(sim.InputError, match=words):
        sim.convert(folder_of(tmp_path, SCENARIO | change), tmp_path / "study", **options)
    assert not (tmp_path / "study").exists()


def test_an_unwritable_folder_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("os.access", lambda path, mode: path != tmp_path)
    with pytest.raises(sim.InputError, match="cannot be written to"):
        sim.convert(tmp_path / "prices.1", tmp_path / "prices.csv")

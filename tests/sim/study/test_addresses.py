"""Changes that choose rows by what they are, and files of changes."""

import subprocess
import sys
import tomllib

import pytest

import sim
from sim.commands.load import change
from sim.study.saving import study_files
from tests.helpers.markets import market

UNITS = """\
name,owner,zone,technology,capacity_mw,variable_cost,availability
a,X,N,hard coal,100,20,
b,Y,S,hard coal,100,25,0.8
c,X,N,ccgt,300,50,
d,,S,wind_onshore,50,0,breeze
e,Y,N,wind_onshore,50,0,breeze
"""


def study(keys=None):
    links = "from,to,capacity_mw\nN,S,999\nS,N,999"
    series = {"demand": {"N": 100, "S": 50}, "availability": {"breeze": 0.2}}
    return market(keys, units=UNITS, links=links, **series)


@pytest.fixture
def folder(tmp_path):
    (home := tmp_path / "study").mkdir()
    for name, data in study_files(study()).items():
        (home / name).write_bytes(data)
    return home


@pytest.mark.parametrize(
    ("address", "names"),
    [
        ("technology:hard coal", "ab"),
        ("technology:hard coal, zone:N", "a"),
        ("technology:*coal|ccgt,owner:X", "ac"),
        ("owner:d", "d"),
    ],
)
def test_an_address_sets_a_column_that_the_file_lacks(address, names):
    changed = change(study(), {f"units.{address}.outage_rate": 0.1})
    assert "".join(changed.tables["units"].query("outage_rate == 0.1")["name"]) == names
    assert not changed.warnings


def test_an_address_goes_by_the_cells_before_any_are_set():
    changes = {"units.owner:X.owner": "Z", "units.owner:X.variable_cost.shift": 1}
    assert list(change(study(), changes).tables["units"]["variable_cost"]) == [21, 25, 51, 0, 0]


@pytest.mark.parametrize(
    "name",
    [
        "units.technology:wind_offshore.variable_cost.shift",
        "units.technology:ocgt.min_mw",
        "units.technology:ccgt,zone:S.min_mw",
        "units.technology:nuclear.availability.scale",
        "storage.zone:N.charge_mw",
    ],
)
def test_what_a_year_lacks_is_a_warning(name):
    changed = change(study(), {name: 5})
    (warning,) = changed.warnings
    assert name.startswith(warning.key)
    assert changed.tables["units"].equals(study().tables["units"])


@pytest.mark.parametrize(
    ("name", "mend"),
    [
        ("technology:hard caol.min_mw", "'hard coal'"),
        ("technology:Hard_coal.min_mw", "'hard coal'"),
        ("technology:wind_onshor.min_mw", "'wind_onshore'"),
        ("tecnology:ccgt.min_mw", "'technology'"),
        ("technology:nuclear.variable_cots", "'variable_cost'"),
        ("technology:nuclear.variable_cots.shift", "'variable_cost'"),
        ("ccgt.min_mw", "'technology:ccgt'"),
    ],
)
def test_a_slip_of_the_pen_is_an_error(name, mend):
    with pytest.raises(sim.InputError, match=f"Did you mean {mend}"):
        change(study(), {f"units.{name}": 5})


def test_timed_changes_of_availability_compound():
    """Wind gives 20 of the 150 MW. On day two coal has 50 + 40 MW, and gas sets the price."""
    changes = {
        "units.technology:hard coal.availability": {"scale": 0.5, "start": "2025-01-02"},
        "units.zone:S,technology:hard coal.availability": {"scale": 0, "start": "2025-01-02T12:00"},
    }
    results = sim.run(change(study(), changes))
    assert list(results.prices["N"]) == [25] * 24 + [50] * 24
    assert list(results.dispatch["b"]) == [30] * 24 + [40] * 12 + [0] * 12


def test_a_timed_change_can_be_news_in_a_study_without_profiles():
    plain = market(units="name,technology,capacity_mw\na,coal,100", demand={"N": 10})
    loss = {"scale": 0.5, "start": "2025-01-02", "known_from": "2025-01-02"}
    revisions = change(plain, {"units.technology:coal.availability": loss}).tables["revisions"]
    assert list(revisions["before"]) == [1] * 24


def test_a_profile_is_changed_only_for_all_who_follow_it():
    changed = change(study(), {"units.technology:wind*.availability.scale": 2})
    assert set(changed.tables["availability"]["breeze"]) == {0.4}
    with pytest.raises(sim.InputError, match="would also change 'e' in units"):
        change(study(), {"units.zone:S.availability.scale": 2})


def test_a_scenario_may_use_an_address():
    scenarios = {"dear": {"units": {"technology:hard coal": {"variable_cost": {"shift": 5}}}}}
    keys = {"experiment": {"scenarios": scenarios, "objectives": {"mean_price": "min"}}}
    assert sim.run(study(keys)).payoffs["dear"][0] == 30


def test_later_changes_win_and_the_results_record_them(folder, tmp_path):
    (first := tmp_path / "a.toml").write_text(
        'pool.price_cap = 900\nunits."technology:hard coal".variable_cost.shift = 1\n'
        "storage.cell.add = { zone = 'N', charge_mw = 0, discharge_mw = 1, energy_mwh = 1 }\n"
        "[demand.N]\nscale = 1.1\nstart = 2025-01-02"
    )
    (second := tmp_path / "b.toml").write_text(
        'units."technology:hard coal".variable_cost.shift = 3'
    )
    loaded = sim.load(folder, {"pool.price_cap": 800}, changes=[first, second])
    assert loaded.settings.pool.price_cap == 800
    assert set(sim.run(loaded, out=tmp_path / "out").prices["N"]) == {28}
    recorded = sim.open_results(tmp_path / "out").study.changes
    assert tomllib.loads("\n".join(recorded))["pool"] == {"price_cap": 800}
    assert 'units."technology:hard coal".variable_cost.shift = 3' in recorded
    assert "# demand.N.start = 2025-01-02" in (tmp_path / "out/study/study.toml").read_text()
    assert set(sim.run(tmp_path / "out/study").prices["N"]) == {28}


def test_a_file_of_changes_serves_any_kind_of_study(tmp_path):
    (file := tmp_path / "c.toml").write_text("[risk]\naversion = 0.3")
    assert sim.load("hedge-2-plants", changes=file).settings.risk.aversion == 0.3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pool.price_kap = 1", "c.toml, key pool.price_kap"),
        ("pool.price_cap = ", "not valid TOML"),
        ('format = 1\nkind = "simulation"', "is a study"),
        ("[parameters]\na = [0, 1]", "not yet fitted"),
    ],
)
def test_a_fault_is_put_down_to_its_file(folder, tmp_path, text, message):
    (file := tmp_path / "c.toml").write_text(text)
    assert message in str(sim.check(folder, changes=file)[0])


def test_the_command_line_warns_and_goes_on(folder, tmp_path):
    (file := tmp_path / "c.toml").write_text('units."technology:lignite".remove = true')
    command = [sys.executable, "-m", "sim", "check", folder, "--changes", file]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "no row has the technology 'lignite'" in done.stderr


def test_an_address_finds_a_store_by_the_technology_that_its_results_show():
    storage = "name,charge_mw,discharge_mw,energy_mwh,inflow_mw\nlake,0,10,50,3\ncell,10,10,50,"
    stores = market(units="name,capacity_mw\na,99", demand={"Z": 50}, storage=storage)
    changed = change(stores, {"storage.technology:hydro.discharge_mw.scale": 2})
    assert changed.tables["storage"]["discharge_mw"].tolist() == [20, 10]


@pytest.mark.parametrize(
    ("later", "days"),
    [
        ("scale = 3", [300, 300]),
        ("scale = 3, end = 2025-01-02", [300, 100]),
        ("shift = 5, start = 2025-01-02", [100, 205]),
        ("shift = 5", None),
    ],
)
def test_one_file_does_not_lend_its_dates_to_another(folder, later, days):
    files = [folder.parent / "a.toml", folder.parent / "b.toml"]
    files[0].write_text("demand.N = { scale = 2, start = 2025-01-02 }")
    files[1].write_text(f"demand.N = {{ {later} }}")
    if days is None:
        assert "for different dates" in sim.check(folder, changes=files)[0].message
    else:
        assert sim.load(folder, changes=files).tables["demand"]["N"][::24].tolist() == days


def test_a_file_of_changes_may_hold_an_experiment_that_removes_a_row(folder):
    (file := folder.parent / "closure.toml").write_text(
        "[experiment]\nobjectives.production_cost = 'min'\n"
        "alternatives = { keep = {}, close = { units.a.remove = true } }"
    )
    # Wind gives 20 MW. Then a gives 100 and b 30, or else b gives 80 and c 50.
    payoffs = sim.run(folder, changes=file).payoffs
    costs = payoffs.select_dtypes("number").to_numpy().ravel()
    assert costs == pytest.approx([48 * 2750, 48 * 4500])


def test_changes_that_are_not_files_are_sent_to_overrides(folder):
    with pytest.raises(sim.InputError, match="Give these as overrides"):
        sim.load(folder, changes={"demand.N.scale": 2})

"""Limits, users' text, and other input that must be refused or kept as it is."""

import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest

import sim
from sim.publishers.study_tables import read_any
from sim.tables import limits
from sim.tables.series import align_scenarios
from tests.sim.tables.sample_tables import LONG
from tests.support import ROOT, wattfolio, write_study

STUDY = 'format = 1\nkind = "simulation"\n[time]\nstart = 2024-01-01\nend = 2024-01-02\n'
HEADER = ["agent", "side", "price", "volume_mw"]


def small_study(folder, units="name,capacity_mw\na,9\n"):
    return write_study(folder, STUDY, units=units, demand="time,A\n2024-01-01,5\n2024-01-02,5\n")


def workbook(path, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return book


def test_text_in_a_workbook_stays_text_there_and_back(tmp_path):
    book = workbook(
        path := tmp_path / "orders.xlsx", HEADER, ["=1+1", "buy", 5, 1], ["@x", "sell", 1, 1]
    )
    with pytest.raises(sim.InputError, match="row 2: A formula was saved without its result"):
        sim.clear(path)
    book.active["A2"].data_type = "s"
    book.save(path)
    sim.clear(path).save(tmp_path / "out", "xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out" / "orders.xlsx").active["C"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("@x", "s")]


def test_a_workbook_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    workbook(path := tmp_path / "orders.xlsx", HEADER, ["a", "buy", 5, 1])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 3_000_000)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2_000_000)
    assert path.stat().st_size < 20_000
    with pytest.raises(sim.InputError, match="3 MB, past the limit of 2 MB"):
        sim.clear(path)


def test_a_tiny_workbook_with_a_far_cell(tmp_path):
    book = workbook(path := tmp_path / "orders.xlsx", HEADER, ["a", "buy", 5, 1])
    book.active["XFD9000"] = 1
    book.save(path)
    with pytest.raises(sim.InputError, match="past the limit of 50,000,000"):
        sim.clear(path)


def test_limits_on_cells_and_scenarios(tmp_path, monkeypatch):
    frame = pd.DataFrame({"scenario": list("abc"), "time": "2024-01-01", "price": 1.0})
    frame.to_parquet(tmp_path / "table.parquet")
    monkeypatch.setattr(limits, "MAX_CELLS", 8)
    monkeypatch.setattr(limits, "MAX_SCENARIOS", 2)
    with pytest.raises(sim.InputError, match="past the limit of 8"):
        read_any(tmp_path / "table.parquet", LONG)
    timeline = sim.load(small_study(tmp_path / "study")).settings.time.timeline
    with pytest.raises(sim.InputError, match="3 scenarios are past the limit of 2"):
        align_scenarios(read_any(frame, LONG), timeline)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [({"time.end": "2300-01-01"}, "2,000,000 periods"), ({"replications": 10**7}, "1,?000,?000")],
)
def test_limits_on_periods_and_runs(tmp_path, overrides, words):
    with pytest.raises(sim.InputError, match=words):
        sim.load(small_study(tmp_path), overrides)


def test_a_series_with_no_column_of_values(tmp_path):
    (small_study(tmp_path) / "demand.csv").write_text("time\n2024-01-01\n")
    with pytest.raises(sim.InputError, match="Add a column for each zone"):
        sim.load(tmp_path)


def test_check_shows_slips_beside_faults(tmp_path):
    units = "name,capacity_mw,efficiency,fuel\na,1,45,gas\n"
    done = wattfolio("check", small_study(tmp_path, units))
    assert done.returncode == 2
    assert "Error: units.csv, row 2, column fuel" in done.stderr
    assert "Warning: units.csv, row 2, column efficiency: 45 is above 1" in done.stderr
    assert "above all capacity" in done.stderr


def test_faults_within_and_across_tables_come_at_once(tmp_path):
    small_study(tmp_path, "name,capacity_mw,zone\na,lots,A\nb,9,Z\n")
    (tmp_path / "demand.csv").write_text("time,A\n2024-01-01 00:00,5\n2024-01-01 01:00,5\n")
    problems = sim.check(tmp_path, {"reading.columns.demnd.A": "A"})
    assert [(p.file, p.row, p.column or p.key) for p in problems] == [
        ("study.toml", None, "reading.columns.demnd"),
        ("units.csv", 2, "capacity_mw"),
        ("units.csv", 3, "zone"),
        ("demand.csv", None, "time"),
    ]


def test_broken_character_in_a_frame():
    agents = pd.Series(["a\udc80"], dtype=object)
    with pytest.raises(sim.InputError, match="broken character"):
        sim.clear(pd.DataFrame({"agent": agents, "side": "buy", "price": 1, "volume_mw": 1}))


@pytest.mark.parametrize("units", [";MW;€/MWh;", "-;[MW];(R$/MWh);p.u."])
def test_a_row_of_units_is_skipped(tmp_path, units):
    text = f"name;capacity_mw;variable_cost;efficiency\n{units}\na;9;2,5;0,5\n"
    frame = sim.load(small_study(tmp_path, text)).inputs["units"].frame
    assert frame["variable_cost"].to_dict() == {3: 2.5}


@pytest.mark.parametrize("units", [";kW;;", ";;€/kWh;", ";;k€/MWh;", ";;;%"])
def test_a_row_of_other_units_is_refused(tmp_path, units):
    text = f"name;capacity_mw;variable_cost;efficiency\n{units}\na;9;2,5;0,5\n"
    with pytest.raises(sim.InputError, match=r"row 2, .*The row of units says"):
        sim.load(small_study(tmp_path, text))


def test_rank_options_and_markup_in_names(tmp_path):
    rows = "gain,[red]a[/red],9\ngain,<b>\x1b[2J,1\nrisk,[red]a[/red],1\nrisk,<b>\x1b[2J,9\n"
    (tmp_path / "p.csv").write_text(f"objective,alternative,s\n{rows}")
    options = ("--importance", "risk=0", "--method", "payoffs-first")
    done = wattfolio("rank", "p.csv", *options, cwd=tmp_path)
    assert "[red]a[/red]" in done.stdout
    assert "\x1b" not in done.stdout
    results = sim.open_results(tmp_path / "results" / "p")
    assert results["ranking"].set_index("alternative")["wald"]["[red]a[/red]"] == 1
    assert "payoffs-first" in (tmp_path / "results/p/study/study.toml").read_text()
    done = wattfolio("rank", "p.csv", "--importance", "risk", cwd=tmp_path)
    assert (done.returncode, "profit=2" in done.stderr) == (2, True)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "sim", "--help"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "convert" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "pyarrow", "pydantic", "pyomo", "mesa", "streamlit"}

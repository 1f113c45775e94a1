import hashlib
import json

import pandas as pd
import pytest

import sim
from sim.results import folder
from sim.tables.writer import write_table
from tests.helpers.markets import market, random_tables
from tests.sim.study.test_studies import UNITS, study


@pytest.fixture(scope="module")
def results():
    return sim.run(market({"futures": {}}, timezone="Europe/Lisbon", **random_tables(0, 48)))


@pytest.mark.parametrize("table_format", ["csv", "parquet", "xlsx"])
def test_saved_results_open_whole(results, tmp_path, table_format):
    opened = sim.open_results(results.save(tmp_path / "out", table_format))
    assert opened.summary == results.summary
    assert (opened.findings, opened.files) == (results.findings, results.files)
    for name, table in results.tables.items():
        pd.testing.assert_frame_equal(opened[name], table, check_dtype=False)


def test_the_saved_study_repeats_the_run(results, tmp_path):
    again = sim.run(results.save(tmp_path / "out") / "study")
    for name, table in results.tables.items():
        pd.testing.assert_frame_equal(again[name], table, check_exact=True)


def test_the_record_has_the_format_checksums_seed_and_versions(tmp_path):
    sim.run(study(tmp_path), out=tmp_path / "out")
    record = json.loads((tmp_path / "out/run.json").read_text())
    assert (record["format"], record["seed"]) == (1, 0)
    checksum = hashlib.sha256((tmp_path / "s/units.csv").read_bytes()).hexdigest()
    assert record["inputs"]["units"]["sha256"] == checksum
    assert record["versions"]["pandas"] == pd.__version__
    assert (tmp_path / "out/prices.csv").read_text().splitlines()[
        1
    ] == "2025-01-01T00:00:00+00:00,10"


def test_a_folder_that_we_did_not_write_is_never_replaced(tmp_path):
    source = study(tmp_path)
    with pytest.raises(sim.InputError, match="did not write"):
        sim.run(source, out=source)
    assert (source / "units.csv").read_text() == UNITS


def test_replacing_results_drops_ours_and_keeps_the_users(results, tmp_path):
    out = results.save(tmp_path / "out")
    (out / "notes.txt").write_text("mine")
    results.save(out, "parquet")
    assert (out / "notes.txt").read_text() == "mine"
    assert not (out / "prices.csv").exists()


def test_an_interrupted_write_leaves_the_earlier_results(results, tmp_path, monkeypatch):
    out = results.save(tmp_path / "out")
    write = write_table

    def interrupted(frame, path):
        if path.stem == "ledger":
            raise KeyboardInterrupt
        write(frame, path)

    monkeypatch.setattr("sim.results.results.write_table", interrupted)
    for target in (out, tmp_path / "new"):
        with pytest.raises(KeyboardInterrupt):
            results.save(target, "parquet")
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert len(sim.open_results(out).ledger) == len(results.ledger)


@pytest.mark.parametrize(
    ("locked", "out", "said"),
    [
        ("disk", "disk/new/out", "cannot be written to"),
        ("disk/out", "disk/out", "cannot be written to"),
        ("disk", "disk/out", "a folder inside it"),
    ],
)
def test_an_unwritable_folder_is_refused_before_the_run(tmp_path, monkeypatch, locked, out, said):
    (tmp_path / "disk/out").mkdir(parents=True)
    loaded, steps = sim.load(study(tmp_path)), []
    # A folder's mode would not stop the superuser, who runs the tests in some containers.
    monkeypatch.setattr(folder.os, "access", lambda path, mode: path != tmp_path / locked)
    with pytest.raises(sim.InputError, match=said):
        sim.run(loaded, out=tmp_path / out, progress=lambda *step: steps.append(step))
    assert not steps

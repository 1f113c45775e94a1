import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from market.timeline import time_zone
from sim.publishers.study_tables import read_any
from sim.tables import writer
from sim.tables.dialect import Dialect
from sim.tables.reader import ReadContext
from sim.tables.reading_back import read_written
from sim.tables.writer import column_types, table_bytes, write_table
from tests.sim.tables.sample_tables import KINDS, PAYOFFS, assert_same, problems

MADRID = time_zone("Europe/Madrid")
AUTUMN = pd.date_range("2019-10-27 01:00", periods=3, freq="h", tz=MADRID, unit="us")
RESULTS = pd.DataFrame(
    {
        "time": AUTUMN,
        "agent": ["007", "NA", ""],
        "=unit": [0.1 + 0.2, np.nan, -1.0],
        "count": [1, 2, 3],
        "on": [True, False, True],
        "mixed": [-1.234, "-wind", np.nan],
        "note": ['a,"b"', "'=x", "@y\nz"],
    }
)
each_format = pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])


@pytest.mark.parametrize("batch", [7, writer.BATCH_CELLS])
def test_csv_text(monkeypatch, batch):
    monkeypatch.setattr(writer, "BATCH_CELLS", batch)
    assert table_bytes(RESULTS, ".csv").decode() == (
        "time,agent,'=unit,count,on,mixed,note\n"
        '2019-10-27T01:00:00+02:00,007,0.30000000000000004,1,true,-1.234,"a,""b"""\n'
        "2019-10-27T02:00:00+02:00,NA,,2,false,'-wind,''=x\n"
        '2019-10-27T02:00:00+01:00,,-1,3,true,,"\'@y\nz"\n'
    )


def test_a_workbook_has_no_formulas(tmp_path):
    write_table(RESULTS.assign(agent=["=1+1", "+A1", "#N/A"]), tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n", "b"}
    assert (sheet["A2"].value, sheet["B2"].value) == ("2019-10-27T01:00:00+02:00", "=1+1")


@each_format
@pytest.mark.parametrize("frame", [RESULTS, RESULTS[:0], pd.DataFrame()], ids=len)
def test_results_read_back(tmp_path, suffix, frame):
    path = tmp_path / f"t{suffix}"
    write_table(frame, path)
    found = read_written(path, MADRID, column_types(frame))
    if len(frame):
        assert_same(found, frame)
    assert (len(found), list(found)) == (len(frame), list(frame))


@each_format
def test_results_read_back_without_types(tmp_path, suffix):
    frame = RESULTS.drop(columns=["mixed", "count"]).assign(zone=["1", "2", "3"])
    write_table(frame, tmp_path / f"t{suffix}")
    assert_same(read_written(tmp_path / f"t{suffix}", MADRID), frame)


@each_format
@pytest.mark.parametrize(("spec", "columns"), KINDS.values(), ids=KINDS)
@pytest.mark.parametrize("dialect", [Dialect(), Dialect(decimal=",", date_order="month-first")])
def test_tables_read_back(tmp_path, suffix, spec, columns, dialect):
    context = ReadContext(dialect, MADRID)
    frame = read_any(pd.DataFrame(columns), spec, context).frame
    write_table(frame, tmp_path / f"t{suffix}")
    assert_same(read_any(tmp_path / f"t{suffix}", spec, context).frame, frame)


@each_format
@settings(max_examples=25)
@given(
    st.dictionaries(
        st.text("a0é=+-@',;\"|", min_size=1, max_size=4),
        st.floats(allow_nan=False, allow_infinity=False) | st.just(1.234),
        min_size=1,
        max_size=5,
    )
)
def test_any_names_and_floats_read_back_exactly(tmp_path, suffix, rows):
    columns = {"objective": "", "alternative": list(rows)}
    columns |= {name: list(rows.values()) for name in rows}
    write_table(pd.DataFrame(columns), tmp_path / f"t{suffix}")
    assert_same(read_any(tmp_path / f"t{suffix}", PAYOFFS).frame, pd.DataFrame(columns))


def test_refusals(tmp_path):
    assert ".xlsx" in problems(table_bytes, RESULTS, ".ods")[0].mend
    tall = pd.DataFrame({"a": np.zeros(writer.SHEET_ROWS)})
    assert "does not fit" in problems(table_bytes, tall, ".xlsx")[0].message
    assert problems(read_written, tmp_path / "gone.csv", MADRID)[0].file == "gone.csv"

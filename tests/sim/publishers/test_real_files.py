"""The publishers' own files, against values read from their raw text."""

import pandas as pd
import pytest

import sim
from tests.support import shared

MADRID, BRUSSELS, BRASILIA = "Europe/Madrid", "Europe/Brussels", "America/Sao_Paulo"
CODES = {"SUDESTE": "SE", "SUL": "S", "NORDESTE": "NE", "NORTE": "N"}
CURVE = "files/omie/OfferAndDemandCurve_1_20090102.TXT"


def converted(tmp_path, name):
    notes = sim.convert(shared(f"files/{name}"), tmp_path / "table.parquet")
    return pd.read_parquet(tmp_path / "table.parquet").set_index("time"), str(notes[0])


def raw(name, separator=";"):
    lines = shared(f"files/{name}").read_text("latin-1").replace('"', "").splitlines()
    return [line.split(separator) for line in lines]


def check_clock(frame, start, periods, step, zone):
    assert str(frame.index.tz) == zone
    assert list(frame.index) == list(pd.date_range(start, periods=periods, freq=step, tz=zone))


@pytest.mark.parametrize(
    ("day", "periods", "step"),
    [("20240331", 23, "h"), ("20241027", 25, "h"), ("20251001", 96, "15min")],
)
def test_omie_marginal_prices(tmp_path, day, periods, step):
    frame, note = converted(tmp_path, name := f"omie/marginalpdbc_{day}.1")
    check_clock(frame, day, periods, step, MADRID)
    rows = raw(name)[1:-1]
    assert frame[["PT", "ES"]].to_numpy().tolist() == [[float(r[4]), float(r[5])] for r in rows]
    assert "EUR/MWh" in note


@pytest.mark.parametrize(
    ("name", "day", "periods", "step", "scale"),
    [
        ("PMD_20090102.txt", "2009-01-02", 24, "h", 10),
        ("PrecioMD_OMIE_20200329.txt", "2020-03-29", 23, "h", 1),
        ("INT_PBC_EV_H_1_01_10_2025_01_10_2025.TXT", "2025-10-01", 96, "15min", 1),
    ],
)
def test_omie_price_reports(tmp_path, name, day, periods, step, scale):
    frame, _ = converted(tmp_path, f"omie/{name}")
    check_clock(frame, day, periods, step, MADRID)
    for zone, row in zip(("ES", "PT"), raw(f"omie/{name}")[3:5], strict=True):
        expected = [scale * float(cell.replace(",", ".")) for cell in row[1:-1]]
        assert list(frame[zone]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("matched", "price", "volume"), [(False, 49.94, 25347.1), (True, 53.69, 25312.1)]
)
def test_omie_curve_clears_as_published(tmp_path, matched, price, volume):
    sim.convert(shared(CURVE), tmp_path / "orders.csv", matched=matched)
    for results in (sim.clear(shared(CURVE), matched=matched), sim.clear(tmp_path / "orders.csv")):
        cleared = results["prices"][["price", "volume_mw"]].to_numpy().ravel()
        assert cleared == pytest.approx([price, volume], abs=1e-6)


def test_ccee_long(tmp_path):
    frame, note = converted(tmp_path, name := "ccee/pld_horario_2025.csv")
    check_clock(frame, "2025-01-01", 8760, "h", BRASILIA)
    # The trading period counts the hours of the month, and the reader does not use it.
    rows = sorted(raw(name)[1:], key=lambda row: (row[0], int(row[2])))
    for submarket, code in CODES.items():
        assert list(frame[code]) == [float(row[5]) for row in rows if row[1] == submarket]
    assert "BRL/MWh" in note


def test_ccee_wide(tmp_path):
    frame, _ = converted(tmp_path, name := "ccee/preco_horario_jan-jun_23.csv")
    check_clock(frame, "2023-01-01", 181 * 24, "h", BRASILIA)
    for hour, submarket, *cells in raw(name)[1:]:
        found = frame[CODES[submarket]].iloc[int(hour) :: 24]
        assert list(found) == [float(cell.replace(",", ".")) for cell in cells]


def test_ons_load(tmp_path):
    frame, note = converted(tmp_path, name := "ons/CURVA_CARGA_2018.csv")
    check_clock(frame, "2018-01-01", 8760, "h", BRASILIA)
    rows = raw(name)[1:]
    for code in CODES.values():
        given = {row[2]: row[3] for row in rows if row[0] == code}
        walls = frame.index.strftime("%Y-%m-%d %H:%M:%S")
        assert list(frame[code]) == [float(given[wall]) for wall in walls]
    assert "skipped on 2018-11-04" in note
    assert "twice on 2018-02-17" in note


def test_ons_balance(tmp_path):
    frame, _ = converted(tmp_path, name := "ons/BALANCO_ENERGIA_SUBSISTEMA_2023.csv")
    check_clock(frame, "2023-01-01", 262 * 24, "h", BRASILIA)
    rows = raw(name)[1:]
    assert frame.shape[1] == 24
    for at, quantity in enumerate(["hydro", "thermal", "wind", "solar", "load", "net_export"], 3):
        for code in CODES.values():
            assert list(frame[f"{quantity}_{code}"]) == [float(r[at]) for r in rows if r[0] == code]


@pytest.mark.parametrize(
    ("name", "zone", "at", "start", "periods", "step"),
    [
        ("ES_day_ahead_2024.csv", "ES", 1, "2024-01-01", 277 * 24 - 1, "h"),
        ("FR_day_ahead_2025_start.csv", "FR", 3, "2025-01-01", 2999, "15min"),
    ],
)
def test_entsoe(tmp_path, name, zone, at, start, periods, step):
    frame, note = converted(tmp_path, f"entsoe/{name}")
    check_clock(frame, start, periods, step, BRUSSELS)
    cells = [row[at] for row in raw(f"entsoe/{name}", ",")[1:]]
    assert list(frame[zone]) == [float(cell) for cell in cells if cell not in ("", "-")]
    assert "EUR/MWh" in note


def test_newave_marginal_cost(tmp_path):
    pytest.importorskip("inewave")
    frame, _ = converted(tmp_path, name := "newave/cmarg001-med.out")
    rows = raw(name, None)[5:2005]
    assert list(frame.index) == list(pd.date_range("2024-06-01", periods=7, freq="MS")) * 2000
    assert list(frame["scenario"][::7]) == [row[0] for row in rows]
    assert list(frame["SE"]) == [float(cell) for row in rows for cell in row[6:13]]


def test_newave_generation(tmp_path):
    pytest.importorskip("inewave")
    frame, _ = converted(tmp_path, name := "newave/ghtotsin.out")
    totals = [row for row in raw(name, None) if row[:1] == ["TOTAL"]]
    assert list(frame["SIN"]) == [float(cell) for row in totals for cell in row[1:13]]
    assert list(frame["scenario"][::12]) == [str(year) for year in range(1932, 2020)]


def test_assume_fleet_is_the_reference_case(tmp_path):
    sim.convert(shared("files/assume-germany"), tmp_path / "study")
    ours, case = (
        pd.read_csv(folder / "units.csv", index_col="name").drop(columns="zone")
        for folder in (tmp_path / "study", shared("cases/germany-2019-flex"))
    )
    # The case rounds start costs, and takes the ramp up where we take the slower of the two.
    assert (ours.pop("start_cost") - case.pop("start_cost").fillna(0)).abs().max() <= 0.5
    source = pd.read_csv(shared("files/assume-germany/powerplant_units.csv"), index_col="name")
    even = source["ramp_up"].fillna(0) <= source["ramp_down"].fillna(0)
    zeros = dict.fromkeys(["min_mw", "min_up_h", "min_down_h"], 0)
    ours, case = ours.fillna(zeros), case.fillna(zeros)
    pd.testing.assert_frame_equal(ours[even], case[even], check_dtype=False)
    ours, case = (
        pd.read_csv(folder / "storage.csv").drop(columns=["zone", "variable_cost"])
        for folder in (tmp_path / "study", shared("cases/germany-2019-flex"))
    )
    pd.testing.assert_frame_equal(ours, case, check_dtype=False)

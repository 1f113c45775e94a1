"""CCEE's prices (PLD), and ONS's load, energy balance and marginal cost, by subsystem."""

import re

import numpy as np
import pandas as pd

from sim.publishers.published import Published
from sim.publishers.sheet import Sheet, long_table, on_clock, wall_times, wide_table
from sim.tables.grid import Cells
from sim.tables.headers import fold

ZONE = "America/Sao_Paulo"
TOTAL = "SIN"
_SPELLINGS = {
    "SE": ("sudeste", "sudeste/centrooeste", "se/co", "seco"),
    "S": ("sul",),
    "NE": ("nordeste",),
    "N": ("norte",),
    TOTAL: ("sistemainterligadonacional",),
}
SUBSYSTEMS = {name: code for code, names in _SPELLINGS.items() for name in (code.lower(), *names)}
ONS_COLUMNS = {
    "load": "valcarga(energia(ho)?mwmed)?$",
    "hydro": "valgerhidraulica$",
    "thermal": "valgertermica$",
    "wind": "valgereolica$",
    "solar": "valger(solar|fotovoltaica)$",
    "net_export": "valintercambio$",
    "cost": "valcmo$",
}
_MOST = 1e6  # about ten times the whole system's peak, in MW
_HOUR = r"([01]?\d|2[0-3])(?:[:h]00(?::00)?|h)?"


def ccee_long(sheet: Sheet) -> Published:
    """The open-data layout: a row for each submarket and hour, day or month."""
    sheet.check_width()
    price = sheet.find("pld(hora|mediadia|mediames)$")
    if price is None:
        mend = "Download the hourly, daily or monthly one"
        sheet.fail("This table of CCEE's PLD is not one that can be read", mend, sheet.header_row)
    step = re.sub("pld(media)?", "", fold(sheet.headers[price]))
    at_month = sheet.need("mesreferencia", "MES_REFERENCIA")
    months = sheet.whole(at_month, r"(\d{4}(?:0[1-9]|1[0-2]))", "a month such as 202401")
    parts = pd.DataFrame({"year": months // 100, "month": months % 100, "day": 1})
    at_day = at_month if step == "mes" else sheet.need("dia$", "DIA")
    if step != "mes" and sheet.texts(at_day).str.contains("[/-]").any():
        times = sheet.times(at_day)
        sheet.refuse(times.year * 100 + times.month != months, at_day, "is not in its month")
    else:
        if step != "mes":
            parts["day"] = sheet.whole(at_day, r"(\d\d?)", "a day of the month")
        times = pd.DatetimeIndex(pd.to_datetime(parts, errors="coerce"))
        sheet.refuse(times.isna(), at_day, "is not in its month")
    if step == "hora":
        hours = sheet.whole(sheet.need("hora$", "HORA"), _HOUR, "an hour from 0 to 23")
        times += pd.to_timedelta(hours.to_numpy(), unit="h")
    zones = _subsystems(sheet, sheet.need("submercado", "SUBMERCADO"))
    long = long_table(sheet, times, zones, sheet.numbers([price], ".")[:, 0])
    return _pld(sheet, long, {"hora": "hourly", "dia": "daily", "mes": "monthly"}[step])


def ccee_wide(sheet: Sheet) -> Published:
    """The price panel's layout: a row for each hour and submarket, and a column a day."""
    sheet.check_width()
    at_hour, at_zone = sheet.need("hora$", "Hora"), sheet.need("submercado", "Submercado")
    columns = [at for at, name in enumerate(sheet.headers) if name and at not in (at_hour, at_zone)]
    days = wall_times(Cells.of_objects([sheet.header[at] for at in columns]))
    if days.hasnans:
        name = sheet.headers[columns[days.isna().argmax()]]
        sheet.fail(f"The column '{name}' is not a day", "Remove it", sheet.header_row)
    # In a workbook, an hour's cell is merged over its four submarkets.
    written = sheet.texts(at_hour)
    hours = written.mask(written == "").ffill().str.extract(f"^{_HOUR}$")[0]
    sheet.refuse(hours.isna(), at_hour, "is not an hour from 0 to 23")
    times = days.to_numpy()[:, None] + hours.to_numpy(dtype=np.int64).astype("timedelta64[h]")
    long = pd.DataFrame(
        {
            "row": np.tile(sheet.rows, len(days)),
            "time": times.ravel(),
            "name": np.tile(_subsystems(sheet, at_zone), len(days)),
            "value": sheet.numbers(columns, ",").T.ravel(),
        }
    )
    return _pld(sheet, long, "hourly")


def _pld(sheet: Sheet, long: pd.DataFrame, step: str) -> Published:
    if step == "hourly":
        long = on_clock(sheet, long, ZONE, hold=True)
    frame = wide_table(sheet, long, list(_SPELLINGS))
    usual = {name: name for name in frame.columns[1:]}
    title = f"CCEE's {step} prices (PLD)"
    return Published(title, "price", "BRL/MWh", frame, usual, notes=tuple(sheet.notes))


def ons(sheet: Sheet) -> Published:
    """A row for each subsystem and time. With several quantities, columns are as `wind_NE`."""
    sheet.check_width()
    found = {
        name: at for name, header in ONS_COLUMNS.items() if (at := sheet.find(header)) is not None
    }
    named = sheet.find("nomsubsiste")
    zones = _subsystems(
        sheet, sheet.need("idsubsiste", "id_subsistema") if named is None else named
    )
    times = sheet.times(sheet.need("dininstante", "din_instante"))
    values = sheet.numbers(list(found.values()), ".")
    for at, column in enumerate(found.values()):
        fault = "is far too large: a spreadsheet may have taken its decimal point for thousands"
        sheet.refuse(np.abs(values[:, at]) > _MOST, column, fault)
    prefixes = {name: f"{name}_" if len(found) > 1 else "" for name in found}
    long = pd.concat(
        long_table(sheet, times, prefix + zones, values[:, at])
        for at, prefix in enumerate(prefixes.values())
    )
    daily = (times == times.normalize()).all()
    if not daily:
        long = on_clock(sheet, long, ZONE, hold=True)
    frame = wide_table(sheet, long, [p + zone for p in prefixes.values() for zone in _SPELLINGS])
    totals = tuple(name for name in frame if name.endswith(TOTAL) and (zones != TOTAL).any())
    if totals:
        sheet.notes.append(f"The {TOTAL} rows are totals, and are left out unless picked")
    main = next(iter(found))
    columns = {zone: prefixes[main] + zone for zone in _SPELLINGS}
    usual = {zone: name for zone, name in columns.items() if name in frame and name not in totals}
    notes = tuple(sheet.notes)
    if main == "cost":
        return Published("ONS's marginal cost", "price", "BRL/MWh", frame, usual, totals, notes)
    title = f"ONS's {'daily ' * int(daily)}{'energy balance' if len(found) > 1 else main}"
    return Published(
        title, "load" if main == "load" else "other", "MW", frame, usual, totals, notes
    )


def _subsystems(sheet: Sheet, column: int) -> pd.Series:
    names = sheet.texts(column)
    zones = names.map({name: SUBSYSTEMS.get(fold(name)) for name in names.unique()})
    sheet.refuse(zones.isna(), column, "is not one of Brazil's subsystems")
    return zones

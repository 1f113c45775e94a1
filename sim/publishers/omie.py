"""OMIE's day-ahead prices and bid curves. Periods count from midnight in Madrid."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.publishers.published import Published
from sim.publishers.sheet import AGAIN, Sheet, wall_times, wide_table
from sim.tables.grid import Cells, spell
from sim.tables.headers import fold

ZONE = "Europe/Madrid"
PRICES = "OMIE day-ahead prices"
YEAR_OF_CHANGE = 2010  # from cents per kWh to EUR/MWh
QUARTERS_FROM = pd.Timestamp("2025-10-01")
CAP_IN_CENTS = 18.03

Records = Sequence[Sequence[object]]


def marginal_prices(records: Records, header: int, file: str) -> Published:
    """`marginalpdbc`: year, month, day, period, Portugal's price, Spain's. `*` ends a day."""
    firsts = [fold(spell(record[0])) for record in records if record]
    sheet = Sheet(records, header, file, lambda row: fold(spell(row[0])).startswith(("*", "marg")))
    sheet.headers = ["year", "month", "day", "period", "PT", "ES"]
    sheet.check_width()
    parts = {sheet.headers[at]: sheet.whole(at, r"(\d{1,4})", "a whole number") for at in range(4)}
    periods = parts.pop("period")
    days = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(parts), errors="coerce"))
    sheet.refuse(days.isna(), 2, "is not a day of its month")
    if "*" not in firsts:
        # A day of quarter-hours that stops after 24 of them would pass for one of hours.
        if days.max() >= QUARTERS_FROM and periods[days == days.max()].max() <= 25:
            sheet.fail("The file is cut short: it lacks its last line, '*'", "Download it again")
        sheet.notes.append("The file lacks its last line, '*', so check its last price")
    prices = _in_euros(sheet, sheet.numbers([4, 5], "."), days)
    long = pd.concat(
        pd.DataFrame(
            {
                "row": sheet.rows[rows],
                "time": _starts(sheet, day, periods.to_numpy()[rows]),
                "name": zone,
                "value": prices[rows, at],
            }
        )
        for day, rows in periods.groupby(days).indices.items()
        for at, zone in enumerate(("PT", "ES"))
    )
    return _prices(sheet, long)


def price_report(records: Records, header: int, file: str) -> Published:
    """The daily report: a title with the date, a column a period, and a row a quantity."""
    sheet = Sheet(records, header, file, lambda row: "preciomarginal" not in fold(spell(row[0])))
    title = [cell for record in sheet.above for cell in record]
    if any("intradiario" in fold(cell) for cell in title):
        sheet.fail("These are OMIE's intraday prices", "Download those of the day-ahead market")
    dates = [cell for cell in title if re.fullmatch(r"\d+[/-]\d+[/-]\d+", cell)]
    day = wall_times(Cells.of_objects(dates[:1] or [""]))[0]
    if pd.isna(day):
        sheet.fail("The title of this OMIE file has no date", "Download it again", 1)
    sheet.check_width()
    columns = [at for at, name in enumerate(sheet.headers) if at and name]
    values = sheet.numbers(columns, ",")
    periods, quarters = periods_of(pd.Series([sheet.headers[at] for at in columns]))
    # A short day may keep the heading of a 24th hour.
    used = np.arange(len(columns)) <= np.flatnonzero(~np.isnan(values).all(axis=0)).max(initial=0)
    starts = _starts(sheet, day, periods[used], bool(quarters.any()))
    labels = sheet.texts(0).map(fold)
    cents = labels.str.contains("cent/kwh")
    sheet.refuse(~cents & ~labels.str.contains("(?:eur|€)/mwh"), 0, "has no known unit")
    if cents.any():
        sheet.notes.append("Its prices are in cents per kWh, and are multiplied by 10")
    long = pd.concat(
        pd.DataFrame(
            {
                "row": sheet.rows[at],
                "time": starts,
                "name": "PT" if "portugu" in label else "ES",
                "value": _tenfold(values[at, used]) if cents[at] else values[at, used],
            }
        )
        for at, label in enumerate(labels)
    )
    return _prices(sheet, long)


def curves(records: Records, header: int, file: str, matched: bool) -> Published:
    """Bid curves. Each order is listed as offered (O), and again as matched (C) if it was."""
    sheet = Sheet(records, header, file)
    sheet.check_width()
    at_period = sheet.need("hora|periodo", "Hora")
    periods, quarters = periods_of(sheet.texts(at_period))
    sheet.refuse(periods == 0, at_period, "is not an hour or a quarter-hour")
    days = sheet.times(sheet.need("fecha", "Fecha"))
    sides = _coded(sheet, sheet.need("tipo(de)?oferta", "Tipo Oferta"), {"C": "buy", "V": "sell"})
    states = _coded(sheet, sheet.need("ofertada", "Ofertada/Casada"), {"O": False, "C": True})
    columns = [sheet.need("energia|potencia", "Energía"), sheet.need("precio", "Precio")]
    values = sheet.numbers(columns, ",")
    for at, column in enumerate(columns):
        sheet.refuse(np.isnan(values[:, at]), column, "is not a number")
    volumes = values[:, 0]
    quarters |= (days >= QUARTERS_FROM) | (periods.max() > 25)
    if quarters.any() and fold(sheet.headers[columns[0]]).startswith("potencia"):
        volumes = np.where(quarters, volumes / 4, volumes)
    if quarters.any():
        sheet.notes.append(
            "Periods are quarter-hours, so each volume is its MWh, a quarter of its MW. Give any "
            "links a quarter of their capacity"
        )
    orders = pd.DataFrame(
        {
            "day": days,
            "period": periods,
            "zone": sheet.texts(sheet.need("pais", "Pais")),
            "agent": "" if (unit := sheet.find("unidad")) is None else sheet.texts(unit),
            "side": sides,
            "price": _in_euros(sheet, values[:, 1:], days)[:, 0],
            "volume_mw": volumes,
        }
    )[states == matched].reset_index(drop=True)
    which = "matched" if matched else "offered"
    if orders.empty:
        mend = "Leave out --matched" if matched else "Use --matched (in a study, reading.matched)"
        sheet.fail(f"The file has no {which} orders", mend)
    if not matched:
        sheet.notes.append(
            "Offers' complex conditions are not in the file, so the price can differ from the "
            "published one, which the matched orders (--matched) give"
        )
    if orders["zone"].isin(["ES", "PT"]).any():
        sheet.notes.append("Where the market split, ES and PT clear apart unless links join them")
    title = f"OMIE's {which} orders"
    return Published(title, "orders", "EUR/MWh", orders, {}, notes=tuple(sheet.notes))


def _coded(sheet: Sheet, column: int, meanings: dict[str, object]) -> pd.Series:
    codes = sheet.texts(column).str.upper()
    sheet.refuse(~codes.isin(list(meanings)), column, f"is neither {' nor '.join(meanings)}")
    return codes.map(meanings)


def periods_of(labels: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The number of each period such as 7 or H2Q3, or 0, and whether it is a quarter-hour."""
    parts = labels.str.upper().str.extract(r"^H?(\d{1,3})(?:Q([1-4]))?$").astype(float)
    number = parts[0].where(parts[1].isna(), 4 * (parts[0] - 1) + parts[1])
    return number.fillna(0).to_numpy(dtype=np.int64), parts[1].notna().to_numpy(copy=True)


def _starts(
    sheet: Sheet, day: pd.Timestamp, periods: np.ndarray, quarters: bool = False
) -> pd.DatetimeIndex:
    """The start of each period. The day must be whole, as only their count tells their length."""
    midnight, end = (date.tz_localize(ZONE) for date in (day, day + pd.Timedelta(days=1)))
    hours = (end - midnight) // pd.Timedelta(hours=1)
    count = 4 * hours if quarters or periods.max() > 25 else hours
    if faults := sorted(set(periods.tolist()) ^ set(range(1, count + 1))):
        fault = "missing" if 1 <= faults[0] <= count else "not one of them"
        message = f"{day:%Y-%m-%d} has {count} periods in Madrid, and period {faults[0]} is {fault}"
        sheet.fail(message, AGAIN)
    return midnight + pd.to_timedelta((periods - 1) * (60 * hours // count), unit="min")


def _in_euros(sheet: Sheet, prices: Floats, days: pd.DatetimeIndex) -> Floats:
    """Prices by [row, column] in EUR/MWh, from a file that does not state their unit."""
    prices = prices.copy()
    for day, rows in pd.Series(days).groupby(days).indices.items():
        cents, reason = _in_cents(sheet, prices[rows], day.year)
        note = f"The file does not state its unit: {reason}"
        sheet.notes += [note] * (note not in sheet.notes)
        prices[rows] = _tenfold(prices[rows]) if cents else prices[rows]
    return prices


def _in_cents(sheet: Sheet, prices: Floats, year: int) -> tuple[bool, str]:
    """Whether a day's prices are cents per kWh, and why. In the year of the change, they tell."""
    highest = np.nanmax(prices, initial=0)
    if year < YEAR_OF_CHANGE and highest > CAP_IN_CENTS:
        message = f"Prices of {year} are cents per kWh, yet some are above the cap, {CAP_IN_CENTS}"
        sheet.fail(message, "Download the file again, or save it as a plain table in EUR/MWh")
    if year < YEAR_OF_CHANGE:
        return True, f"in {year} it was cents per kWh, so prices are multiplied by 10"
    if year > YEAR_OF_CHANGE:
        return False, f"OMIE has used EUR/MWh since {YEAR_OF_CHANGE}"
    third_decimals = (np.abs(prices - np.round(prices, 2)) > 1e-6).any()
    if highest == CAP_IN_CENTS or (highest < CAP_IN_CENTS and third_decimals):
        return True, "its cap or decimals show cents per kWh, so prices are multiplied by 10"
    return False, "its prices have neither the cap nor the decimals of cents per kWh"


def _tenfold(prices: Floats) -> Floats:
    return np.round(prices * 10, 8)


def _prices(sheet: Sheet, long: pd.DataFrame) -> Published:
    frame = wide_table(sheet, long, ("ES", "PT"))
    usual = {name: name for name in frame.columns[1:]}
    return Published(PRICES, "price", "EUR/MWh", frame, usual, notes=tuple(sheet.notes))

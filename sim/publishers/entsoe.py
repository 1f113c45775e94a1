"""Day-ahead prices from ENTSO-E's Transparency Platform, in the layouts before and since 2025."""

import re

import pandas as pd

from sim.publishers.published import Published
from sim.publishers.sheet import Sheet, long_table, on_clock, wide_table
from sim.tables.grid import Cells

# A heading of CET alone is local time too: its days have 23 and 25 hours.
CLOCKS = {"CET": "Europe/Brussels", "WET": "Europe/Lisbon", "EET": "Europe/Athens", "UTC": "UTC"}
PRICE = r"(dayahead)?price"


def prices(sheet: Sheet) -> Published:
    sheet.check_width()
    at_time, at_price = sheet.need("mtu", "MTU"), sheet.need(PRICE, "Day-ahead Price")
    clock = re.search(rf"\(({'|'.join(CLOCKS)})(/\w+)?\)", sheet.headers[at_time].upper())
    if clock is None:
        message = f"'{sheet.headers[at_time]}' names no known time zone"
        sheet.fail(message, "Download the file again in UTC or CET/CEST", sheet.header_row)
    starts = sheet.texts(at_time).str.replace(r"\s+[-–]\s.*", "", regex=True)
    labels = starts.str.extract(r"\(([CWE]ES?T)\)")[0]
    bare = starts.str.replace(r"\s*\(\w+\)", "", regex=True)
    times = sheet.times(at_time, _iso(bare))
    zones, later = _zones(sheet)
    long = long_table(sheet, times, zones, sheet.numbers([at_price], ".")[:, 0])
    long["summer"] = labels.str.len() - 3
    frame = wide_table(sheet, on_clock(sheet, long, CLOCKS[clock[1]]))
    names = list(frame.columns[1:])
    extras = tuple(name for name in names if name in later) if set(names) - later else ()
    if extras:
        sheet.notes.append(f"A later auction is left out unless picked: {', '.join(extras)}")
    usual = {name: name for name in names if name not in extras}
    unit = f"{_currency(sheet, at_price)}/MWh"
    title = "ENTSO-E day-ahead prices"
    return Published(title, "price", unit, frame, usual, extras, tuple(sheet.notes))


def _iso(stamps: pd.Series) -> Cells:
    """The platform's own spellings as ISO 8601, which is read far faster."""
    pattern = r"^(\d\d)[./](\d\d)[./](\d{4})"
    return Cells.of_objects(stamps.str.replace(pattern, r"\3-\2-\1", regex=True).tolist())


def _zones(sheet: Sheet) -> tuple[pd.Series, set[str]]:
    """Each row's column, and the columns of auctions after the first, as `AT sequence 2`."""
    if (area := sheet.find("area$")) is not None:
        zones = sheet.texts(area)
        sheet.refuse(zones == "", area, "is not a bidding zone")
    else:
        heading = sheet.find(r"bzn\|")
        name = "price" if heading is None else sheet.headers[heading]
        zones = pd.Series(name, index=range(len(sheet.rows)))
    zones = zones.str.replace(r"^\w+\|", "", regex=True)
    if (column := sheet.find("sequence$")) is None:
        return zones, set()
    number = sheet.texts(column).str.extract(r"(\d+)$")[0].fillna("1")
    zones = zones.where(number == "1", zones + " sequence " + number)
    return zones, set(zones[number != "1"])


def _currency(sheet: Sheet, at_price: int) -> str:
    stated = set(re.findall(r"\b([A-Z]{3})\s*/\s*MWH", sheet.headers[at_price].upper()))
    if (column := sheet.find("currency$")) is not None:
        written = sheet.texts(column)
        sheet.refuse(~written.str.fullmatch("[A-Za-z]{3}|"), column, "is not a currency")
        stated |= set(written.str.upper()) - {""}
    if len(stated) > 1:
        message = f"The prices are in {' and '.join(sorted(stated))}"
        sheet.fail(message, "Download the dates of each currency apart")
    return stated.pop() if stated else "an unstated currency"

"""Dates and times of day as they are spelled in English, Portuguese and Spanish."""

import datetime as dt
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

MONTH_NAMES = (
    "january janeiro enero",
    "february fevereiro febrero",
    "march marco marzo",
    "april abril",
    "may maio mayo",
    "june junho junio",
    "july julho julio",
    "august agosto",
    "september setembro septiembre setiembre sept",
    "october outubro octubre",
    "november novembro noviembre",
    "december dezembro diciembre",
)
MONTHS = {
    spelling: number
    for number, names in enumerate(MONTH_NAMES, start=1)
    for name in names.split()
    for spelling in (name, name[:3])
}
# Spanish "mar" is left out: it is March far more often than Tuesday.
WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|(?:segunda|terca|quarta|quinta|sexta)(?:-feira)?|seg|ter|qua|qui|sex|sab(?:ado)?|dom(?:ingo)?"
    r"|lun(?:es)?|martes|mie(?:rcoles)?|jue(?:ves)?|vie(?:rnes)?)\b[.,\s]*"
)
CLOCK = re.compile(
    r"(?P<date>.+?)(?:t|,?\s+(?:(?:at|as|a las?|-)\s+)?)(?P<hour>\d{1,2})"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*h?|h|(?=\s*[ap]\.?\s?m))"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*(?P<zone>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?"
)
COMPACT = re.compile(r"^(\d{8})t?(\d\d)(\d\d)(\d\d)?(?=$|[z+-])")
# A spreadsheet's count of days, which shows when a cell loses its date format.
SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?")
SERIAL_ZERO = dt.datetime(1899, 12, 30)
FILLERS = {"de", "del", "of", "st", "nd", "rd", "th", "o"}


class Stamp(NamedTuple):
    """A wall-clock time read each way (None where it cannot be), and its offset from UTC.

    `assumed` says that the year is not spelled out in full.
    """

    day_first: dt.datetime | None
    month_first: dt.datetime | None
    offset: dt.timedelta | None = None
    assumed: bool = False


UNREADABLE = Stamp(None, None)


def parse_stamp(text: str) -> Stamp:
    if SERIAL.fullmatch(text):
        minutes = round(float(text.replace(",", ".")) * 24 * 60)
        moment = SERIAL_ZERO + dt.timedelta(minutes=minutes)
        return Stamp(moment, moment, assumed=True)
    text = text.lower()
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    text = COMPACT.sub(lambda part: f"{part[1]} {part[2]}:{part[3]}:{part[4] or '00'}", text)
    if not (clock := CLOCK.fullmatch(text)):
        return _date(text)
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if clock["half"]:
        if hour > 12:
            return UNREADABLE
        hour = hour % 12 + 12 * (clock["half"] == "p")
    since = dt.timedelta(hours=hour, minutes=minute, seconds=second)
    if minute > 59 or second >= 60 or since > dt.timedelta(days=1) or int(clock["hours"] or 0) > 14:
        return UNREADABLE
    offset = None
    if clock["zone"] or clock["sign"]:
        offset = dt.timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
        offset = -offset if clock["sign"] == "-" else offset
    first, other, _, short = _date(clock["date"])
    return Stamp(first and first + since, other and other + since, offset, short)


@lru_cache(maxsize=4096)
def _date(text: str) -> Stamp:
    text = WEEKDAY.sub("", text)
    if len(text) > 60 or not re.fullmatch(r"[a-z0-9][a-z0-9\s/.,'-]*", text):
        return UNREADABLE
    if compact := re.fullmatch(r"((?:19|2\d)\d\d)(\d\d)(\d\d)?", text):
        return _day(compact[1], compact[2], compact[3] or "1")
    parts = [part for part in re.findall(r"[a-z]+|\d+", text) if part not in FILLERS]
    words = [part for part in parts if part.isalpha()]
    digits = [part for part in parts if part.isdigit()]
    if not words:
        return _numeric(digits)
    if len(words) > 1 or words[0] not in MONTHS or len(digits) not in (1, 2):
        return UNREADABLE
    month = str(MONTHS[words[0]])
    if len(digits) == 1:  # "jan/24" is a month, but "24 Jan" is a day with no year
        yearless = parts[0].isdigit() and len(digits[0]) < 4
        return UNREADABLE if yearless else _day(digits[0], month, "1")
    day, year = digits[::-1] if len(digits[0]) == 4 else digits
    return _day(year, month, day)


def _numeric(digits: list[str]) -> Stamp:
    if not 1 <= len(digits) <= 3:
        return UNREADABLE
    if len(digits[0]) == 4:
        year, month, day = [*digits, "1", "1"][:3]
        return _day(year, month, day)
    if len(digits) == 3:
        first, second, year = digits
        other = _day(year, first, second).month_first
        return _day(year, second, first)._replace(month_first=other)
    return _day(digits[1], digits[0], "1") if len(digits[-1]) == 4 else UNREADABLE


def _day(year: str, month: str, day: str) -> Stamp:
    short = len(year) == 2
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return UNREADABLE
    number = int(year) + short * (1900 if int(year) >= 69 else 2000)
    try:
        date = dt.datetime(number, int(month), int(day)) if 1800 <= number <= 2999 else None
    except ValueError:
        date = None
    return Stamp(date, date, None, short)

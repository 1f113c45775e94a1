"""From a file's bytes to its text, and text that a spreadsheet will not take for a formula."""

import codecs
import re
import unicodedata

from sim.errors import InputError, Problem

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
FORMULA_START = r"'*[=+\-@\t\r]"


def decode(data: bytes, file: str) -> str:
    """The text of a file in UTF-8, UTF-16 or Windows-1252, without its byte-order mark."""
    marked = next((name for mark, name in MARKS if data.startswith(mark)), None)
    encoding = marked or _unmarked(data)
    mend = "Save it as UTF-8 text"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        if encoding != "utf-8" or not _could_be_windows(data):
            message = "The text is damaged, or mixes encodings, or is in an unknown one"
            raise InputError(Problem(message, mend, file, row)) from None
        text = data.decode("cp1252")
    if "\0" in text:
        raise InputError(Problem("This is not a text file", mend, file))
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _unmarked(data: bytes) -> str:
    """In UTF-16, every other byte of Latin text is zero."""
    head = data[:2000]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 else "utf-8"


def _could_be_windows(data: bytes) -> bool:
    """False if a byte has no meaning in Windows-1252, or if some accents are in UTF-8."""
    return not re.search(rb"[\x81\x8d\x8f\x90\x9d]|\xc3[\xa0-\xbc]", data)


def tidy_name(name: str) -> str:
    """A name with one encoding for each accent and space, so that names that look alike match."""
    if name.isascii():
        return name
    name = re.sub("[\u00a0\u2007\u2009\u202f]", " ", re.sub("[\u00ad\u200b\ufeff]", "", name))
    return unicodedata.normalize("NFC", name)


def defuse(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. `restore` takes it off."""
    return f"'{text}" if re.match(FORMULA_START, text) else text


def restore(text: str) -> str:
    return text[1:] if re.match(f"'{FORMULA_START}", text) else text

"""Text and numbers in English, and in the Portuguese of Brazil and of Portugal."""

import re
from typing import NamedTuple

LANGUAGES = {"en": "English", "pt-BR": "Português (Brasil)", "pt-PT": "Português (Portugal)"}

_SPACE = "\N{NO-BREAK SPACE}"
_SEPARATORS = {"en": ".,", "pt-BR": ",.", "pt-PT": f",{_SPACE}"}
_EITHER = re.compile(r"\[([^][|]*)\|([^][|]*)\]")
_FIELD = re.compile(r"\{(\w+)(?::(\d))?\}")
_THOUSANDS = re.compile(r"(?<![\d,])\d{4,}")
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=M?€|[MG]W)")


class Text(NamedTuple):
    """`[usina|central]` is Brazil's word, then Portugal's. `{price}` takes a whole number or
    another text, and `{price:2}` a number with two decimals. In `pt`, write 4500: each
    country's thousands mark is put in."""

    en: str
    pt: str


class Language(NamedTuple):
    """Called with a `Text` and the values of its fields, it gives the words to show."""

    code: str

    def __call__(self, text: Text, /, **values: float | str | Text) -> str:
        def fill(field: re.Match[str]) -> str:
            value = values[field[1]]
            if isinstance(value, Text):
                return self(value)
            return value if isinstance(value, str) else self.number(value, int(field[2] or 0))

        words = text.en
        if self.code != "en":
            words = _EITHER.sub(r"\1" if self.code == "pt-BR" else r"\2", text.pt)
            words = _THOUSANDS.sub(lambda digits: self.number(int(digits[0])), words)
        return _BEFORE_UNIT.sub(_SPACE, _FIELD.sub(fill, words))

    @property
    def separators(self) -> str:
        """The decimal mark and the thousands mark, as Plotly takes them."""
        return _SEPARATORS[self.code]

    def number(self, value: float, decimals: int = 0) -> str:
        digits = f"{value:z,.{decimals}f}"
        return digits.translate(str.maketrans(".,-", f"{self.separators}−"))

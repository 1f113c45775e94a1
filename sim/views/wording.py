"""Messages written for `study.toml` and the command line, in the words that the app's forms use."""

import re
from dataclasses import replace

from pydantic import BaseModel

from sim.errors import Problem
from sim.study.kind import Kind
from sim.study.study_file import sections_in
from sim.views.fields import fields_of
from sim.views.labels import choice_label, label

# Text in single quotes is the user's own, and a [section] is typed as it stands.
_NAME = re.compile(
    r"(?<!\w)'[^']*'|\[[^\]]*\]"
    r'|(?<![\w.])(?P<name>[a-z]\w*(?:\.[a-z]\w*)*)(?: = (?P<value>"[\w-]+"|true|false))?'
)
_PHRASES = {
    "None is not allowed": "It cannot be empty",
    "[] is not allowed": "It cannot be empty",
    "Tuple should have at least 1 item after validation, not 0": "Choose at least one",
    "a valid integer": "a whole number",
    "a valid number": "a number",
    " (or --decimal)": "",
}


class Wording:
    """The titles of one kind of study's keys, tables and columns."""

    def __init__(self, kind: Kind) -> None:
        fields = [field for top in fields_of(kind.settings) for field in top.walk()]
        self._keys = {field.key: field.title for field in fields}
        self._tables = {spec.name: spec for spec in kind.tables}
        self._columns = {column.name for spec in kind.tables for column in spec.columns}
        self._inner = _inner_titles(kind.settings)

    def title(self, key: str) -> str:
        """`risk.aversion` as "Risk: Risk aversion". Parts that the user named stay as they are."""
        parts = key.split(".")
        titles = [self._keys.get(".".join(parts[: n + 1])) for n in range(len(parts))]
        words = [title or self._part(part) for title, part in zip(titles, parts, strict=True)]
        if parts[0] in ("processes", "experiment") and len(parts) > 2:
            words[2] = parts[2]  # a column, an alternative or a scenario
        return ": ".join(words)

    def _part(self, name: str) -> str:
        if name in self._tables or name in self._columns:
            return label(name)
        return self._inner.get(name, name)

    def problem(self, problem: Problem) -> Problem:
        """The same fault, with its message and mend in words."""
        return replace(problem, message=self.text(problem.message), mend=self.text(problem.mend))

    def text(self, text: str) -> str:
        for phrase, words in _PHRASES.items():
            text = text.replace(phrase, words)
        return _NAME.sub(self._worded, text)

    def _worded(self, found: re.Match[str]) -> str:
        name, value = found["name"] or "", found["value"]
        if name.endswith(".csv") and name[:-4] in self._tables:
            return f"the {label(name[:-4])} table"
        if name in self._keys and ("." in name or "_" in name or value):
            title = self.title(name)
        elif "_" in name and name in self._columns:
            title = label(name)
        elif "_" in name and name in self._inner and not value:
            title = self._inner[name]
        else:
            return found[0]
        if not value:
            return f"“{title}”"
        flags = {"true": "on", "false": "off"}
        return f"“{title}” to " + (flags.get(value) or choice_label(value.strip('"')))


def _inner_titles(model: type[BaseModel]) -> dict[str, str]:
    """Every key's title by its last name, those of the groups that the user names included."""
    titles: dict[str, str] = {}
    for name, info in model.model_fields.items():
        for section in sections_in(info.annotation):
            titles = _inner_titles(section) | titles
        titles[name] = info.title or label(name)
    return titles

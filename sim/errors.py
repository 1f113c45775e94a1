"""Bad input: what is wrong, where it is, and how to mend it."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

from decision.errors import WattfolioError

STUDY_FILE = "study.toml"


@dataclass(frozen=True)
class Problem:
    """One fault in the input or, as a `warning`, a likely mistake that does not stop a run.

    `row` counts as a spreadsheet does, from the file's first line. In `study.toml`, `key` is the
    dotted name of the setting.
    """

    message: str
    mend: str = ""
    file: str = ""
    row: int | None = None
    column: str = ""
    key: str = ""
    warning: bool = False

    def __str__(self) -> str:
        place = [
            self.file,
            f"row {self.row}" if self.row is not None else "",
            f"column {self.column}" if self.column else "",
            f"key {self.key}" if self.key else "",
        ]
        where = ", ".join(filter(None, place))
        text = " ".join(_sentence(part) for part in (self.message, self.mend) if part)
        return f"{where}: {text}" if where else text


class InputError(WattfolioError, ValueError):
    """Input that cannot be used. `problems` lists every fault, and `warnings` likely mistakes."""

    def __init__(self, *problems: Problem, warnings: Iterable[Problem] = ()) -> None:
        super().__init__(*problems)
        self.problems = problems
        self.warnings = tuple(warnings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def raise_errors(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    """Raise an `InputError` if any problem is more than a warning. Return the warnings."""
    found = tuple(dict.fromkeys(problems))
    if errors := [problem for problem in found if not problem.warning]:
        raise InputError(*errors, warnings=(problem for problem in found if problem.warning))
    return found


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` most resembles, whatever its letter case, if any does."""
    folded = {option.casefold(): option for option in known}
    matches = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A mend for a name that is not among the known ones."""
    options = list(known)
    if match := nearest(name, options):
        return f"Did you mean '{match}'?"
    if not options:
        return ""
    return f"Use one of: {', '.join(options[:12])}{', ...' if len(options) > 12 else ''}"


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


def key_problem(key: str, message: str, mend: str, *, warn: bool = False) -> Problem:
    """A problem with a key of `study.toml`."""
    return Problem(message, mend, STUDY_FILE, key=key, warning=warn)

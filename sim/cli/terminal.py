"""What the command line shows. Users' text is always printed as text, never as markup."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import TYPE_CHECKING, Any

from rich import box, progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sim.views.labels import decimals, label

if TYPE_CHECKING:
    import pandas as pd

    from sim.results.results import Results
    from sim.study.kind import Progress

_MAX_ROWS = 15
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: object, style: str = "") -> Text:
    """Text that cannot carry markup or terminal escapes."""
    return Text(_CONTROL.sub("\N{REPLACEMENT CHARACTER}", str(text)), style=style)


def say(text: object = "", style: str = "") -> None:
    console = Console()
    console.print(plain(text, style), soft_wrap=not console.is_terminal)


def complain(level: str, lines: Iterable[object]) -> None:
    """Print errors or warnings to standard error, each on one line."""
    console, colour = Console(stderr=True), "yellow" if level == "Warning" else "bold red"
    for line in lines:
        console.print(plain(f"{level}: ", colour), plain(line), sep="", soft_wrap=True)


def show_table(headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    columns = [[row[i] for row in rows] for i in range(len(headers))]
    for header, cells in zip(headers, columns, strict=True):
        numeric = all(isinstance(cell, Real) for cell in cells)
        table.add_column(plain(header), justify="right" if numeric else "left", overflow="fold")
    for row in zip(*map(_formatted, columns), strict=True):
        table.add_row(*map(plain, row))
    Console().print(table)


def show_results(results: "Results") -> None:
    if results.study is not None and results.study.settings.title:
        say(results.study.settings.title, "bold")
        say()
    for sentence in results.findings:
        say(sentence)
    for name, columns in results.highlights.items():
        frame = results[name][list(columns)] if columns else results[name]
        if frame.empty:
            continue
        say()
        if "replication" in results[name] and "replication" not in columns:
            frame = _means(results[name], list(frame.columns))
        rows = list(frame.head(_MAX_ROWS).itertuples(index=False))
        show_table([label(column) for column in frame.columns], rows)
        if len(frame) > _MAX_ROWS:
            say(f"... and {len(frame) - _MAX_ROWS:,} more rows in the {name} table.", "dim")


def _means(table: "pd.DataFrame", columns: list[str]) -> "pd.DataFrame":
    """The rows of one replication, with each figure's mean over all of them."""
    shown = table[[column for column in columns if column != "replication"]]
    figures = list(shown.select_dtypes(["number", "bool"]))
    names = [shown[column] for column in shown if column not in figures]
    # Rows that their names do not tell apart are matched by their order.
    order = table.groupby([table["replication"], *names], dropna=False).cumcount()
    groups = shown.groupby([order, *names], sort=False, dropna=False)
    means = shown.assign(**{column: groups[column].transform("mean") for column in figures})
    return means[groups.cumcount() == 0]


@contextmanager
def progress_bar(lines: bool = False) -> Iterator["Progress"]:
    """A bar with the time remaining, on standard error and only on a terminal.

    Elsewhere, with `lines`, each new task gets a line, so that a log shows how far the work is.
    """
    console = Console(stderr=True)
    if lines and not console.file.isatty():
        said = set()

        def note(task: str, done: float, total: float) -> None:
            if task not in said:
                said.add(task)
                console.print(plain(f"{task} ({done:.0f} of {total:.0f})"), soft_wrap=True)

        yield note
        return
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not console.file.isatty(),
    ) as bar:
        shown = bar.add_task("Starting", total=None)
        yield lambda task, done, total: bar.update(
            shown, description=plain(task).plain, completed=done, total=total
        )


def _formatted(cells: Sequence[Any]) -> list[str]:
    places = decimals(cell for cell in cells if isinstance(cell, float))

    def text(cell: Any) -> str:
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if not isinstance(cell, float):
            return str(cell)
        return "" if math.isnan(cell) else f"{cell:z,.{places}f}"

    return [text(cell) for cell in cells]

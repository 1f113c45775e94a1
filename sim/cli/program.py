"""The `wattfolio` command. It parses arguments and shows outcomes; the library does the work."""

import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import sim
from decision.errors import WattfolioError
from sim.cli.terminal import complain, progress_bar, say, show_results, show_table
from sim.errors import InputError, Problem

if TYPE_CHECKING:
    from sim.results.results import Results

cli = typer.Typer(
    help="Simulate electricity companies in a pool and a futures market, and rank their choices.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

StudyArgument = Annotated[
    str, typer.Argument(metavar="STUDY", help="A folder, its study.toml, or an example's name.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Results folder. [default: results/<name>]")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, or a TABLE.ROW.COLUMN cell."),
]
Changes = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A TOML file of changes, written as a scenario is."),
]
Jobs = Annotated[int, typer.Option(metavar="N", min=1, help="Processes to run on.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
]
Format = Annotated[
    Literal["csv", "parquet", "xlsx"], typer.Option("--format", help="Format of the tables.")
]
Report = Annotated[
    bool, typer.Option("--report", help="Also write report.html, with charts that open offline.")
]
Decimal = Annotated[
    Literal[".", ","] | None, typer.Option(help="The decimal mark, where the file leaves it open.")
]
Matched = Annotated[
    bool, typer.Option("--matched", help="Take an OMIE curve's matched orders, not those offered.")
]


def _show_version(asked: bool) -> None:
    if asked:
        say(f"wattfolio {sim.__version__}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and exit.", callback=_show_version)
    ] = False,
) -> None:
    """The options that come before any command."""


@cli.command()
def run(
    study: StudyArgument,
    out: Out = None,
    overrides: Overrides = None,
    changes: Changes = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    table_format: Format = "csv",
    report: Report = False,
) -> None:
    """Run a study and write its results."""
    loaded = sim.load(study, _parsed(overrides), changes=changes)
    complain("Warning", loaded.warnings)
    out = out or Path("results", loaded.name)
    with progress_bar() as progress:
        results = sim.run(
            loaded,
            out=out,
            table_format=table_format,
            report=report,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    _show(results, out, report)


@cli.command()
def clear(
    orders: Annotated[
        Path,
        typer.Argument(metavar="ORDERS", help="A table of bids and offers, or an OMIE curve file."),
    ],
    links: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Links and lines between zones.")
    ] = None,
    pricing: Annotated[
        Literal["uniform", "pay_as_bid"],
        typer.Option(help="Whether orders settle at their zone's price, or each at its own."),
    ] = "uniform",
    matched: Matched = False,
    out: Out = None,
    decimal: Decimal = None,
    table_format: Format = "csv",
    report: Report = False,
) -> None:
    """Clear one auction from a table of orders."""
    results = sim.clear(orders, links, pricing=pricing, decimal=decimal, matched=matched)
    _save(results, out or Path("results", orders.stem), table_format, report)


@cli.command()
def rank(
    payoffs: Annotated[
        Path, typer.Argument(metavar="PAYOFFS", help="A row an alternative, a column a scenario.")
    ],
    minimize: Annotated[
        list[str] | None,
        typer.Option(metavar="OBJECTIVE", help="Less is better. A lone objective is 'payoff'."),
    ] = None,
    pessimism: Annotated[
        float, typer.Option(metavar="X", help="Hurwicz's weight on the worst case.")
    ] = 0.75,
    importance: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OBJECTIVE=X", help="1 unless given. More counts for more, 0 not at all."
        ),
    ] = None,
    method: Annotated[
        Literal["criteria-first", "payoffs-first"],
        typer.Option(help="Whether objectives are joined after the criteria or before them."),
    ] = "criteria-first",
    out: Out = None,
    decimal: Decimal = None,
    table_format: Format = "csv",
    report: Report = False,
) -> None:
    """Rank alternatives by Wald, Laplace, Savage and Hurwicz."""
    weights = _pairs(importance, "--importance", "profit=2")
    results = sim.rank(
        payoffs,
        minimize=minimize or (),
        pessimism=pessimism,
        importance={name: _number(text, "--importance") for name, text in weights.items()},
        method=method,
        decimal=decimal,
    )
    _save(results, out or Path("results", payoffs.stem), table_format, report)


@cli.command()
def check(study: StudyArgument, overrides: Overrides = None, changes: Changes = None) -> None:
    """Validate a study without running it."""
    loaded = sim.load(study, _parsed(overrides), changes=changes)
    complain("Warning", loaded.warnings)
    sizes = {name: len(table) for name, table in loaded.inputs.items()}
    tables = ", ".join(f"{name} ({n:,} row{'s' * (n != 1)})" for name, n in sizes.items())
    say(f"{loaded.name} is a valid {loaded.settings.kind} study. Tables: {tables or 'none'}.")


@cli.command()
def calibrate(
    studies: Annotated[
        list[str], typer.Argument(metavar="STUDY...", help="A simulation, or one for each year.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file of changes to write.")],
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=LOW:HIGH", help="A key or a change to fit, with its bounds."),
    ] = None,
    parameters: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help='Changes with "$NAME" for each of its [parameters].'),
    ] = None,
    observed: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Each study's prices. [default: its observed_prices]"),
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="DATE|SHARE", help="Where the fitted prices end. [default: 50%]"),
    ] = None,
    months: Annotated[
        str | None, typer.Option(metavar="1,3,5", help="Fit these months, and hold out the rest.")
    ] = None,
    budget: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Most trials. [default: 20, and 10 a parameter]"),
    ] = None,
    overrides: Overrides = None,
    changes: Changes = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
) -> None:
    """Fit a few parameters to part of the observed prices, and score the rest."""
    ranges = _pairs(fit, "--fit", "commitment.recovery_markup=0:1")
    bounds = {name: _bounds(text) for name, text in ranges.items()}
    before = out.stat().st_mtime_ns if out.exists() else None
    try:
        with progress_bar(lines=True) as progress:
            results = sim.calibrate(
                studies,
                out=out,
                fit=bounds,
                parameters=parameters,
                observed=observed,
                until=until,
                months=_months(months),
                changes=changes,
                overrides=_parsed(overrides),
                budget=budget,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
                warn=lambda warnings: complain("Warning", warnings),
            )
    except KeyboardInterrupt:
        if out.exists() and out.stat().st_mtime_ns != before:
            say(f"Stopped. The best values so far are in {out}: go on from them with --changes.")
        raise
    show_results(results)
    say(f"\nWrote {out}. Use it with: wattfolio run STUDY --changes {out}")


@cli.command()
def examples() -> None:
    """List the bundled studies."""
    rows = [(example.name, example.kind, example.title) for example in sim.examples()]
    show_table(("Example", "Kind", "Title"), rows)
    say("\nRun one with `wattfolio run EXAMPLE`, or copy it: `wattfolio new EXAMPLE DIR`.")


@cli.command()
def new(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", help="A bundled example's name.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Copy a bundled study to edit."""
    sim.new(example, folder)
    say(f"Copied {example} to {folder}. Edit it, then: wattfolio run {folder}")


@cli.command()
def convert(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE",
            help="A file of OMIE, CCEE, ONS, ENTSO-E or NEWAVE, a folder of them, an ASSUME "
            "scenario folder, or a PyPSA network as a CSV folder or a .nc file.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="A new .csv, .xlsx or .parquet, or study folder.")
    ],
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="NAME=COLUMN", help="Take a column, under a new name."),
    ] = None,
    matched: Matched = False,
    case: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="ASSUME's study case, or PyPSA's investment period. [default: the first]",
        ),
    ] = None,
    france_price: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For a day of OMIE's bids: France's price by period."),
    ] = None,
) -> None:
    """Make a tidy table of a publisher's file, or a study of ASSUME, PyPSA or OMIE's bids."""
    picks = _pairs(columns, "--column", "SE=load_SE")
    for note in sim.convert(
        source, out, columns=picks, matched=matched, case=case, france_price=france_price
    ):
        say(note)
    say(f"\nWrote {out}")


@cli.command()
def app(
    results: Annotated[
        Path | None, typer.Argument(metavar="[RESULTS]", help="A results folder to open.")
    ] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Port on localhost.")] = None,
    browser: Annotated[bool, typer.Option(help="Open a browser tab.")] = True,
) -> None:
    """Explore studies and results in the browser."""
    raise typer.Exit(1 if sim.app(results, port=port, browser=browser) else 0)


def _parsed(overrides: list[str] | None) -> dict[str, Any]:
    from sim.study.changes import parse_overrides

    return parse_overrides(overrides or ())


def _pairs(given: list[str] | None, option: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in given or ():
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name or not value:
            raise InputError(Problem(f"'{text}' is not a pair", f"Write it as {example}", option))
        if name in pairs:
            raise InputError(Problem(f"'{name}' is given twice", "Give it once", option))
        pairs[name] = value
    return pairs


def _number(text: str, option: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(Problem(f"'{text}' is not a number", "Write it as 1.5", option)) from None


def _bounds(text: str) -> list[float]:
    try:
        return [float(number) for number in text.split(":")]
    except ValueError:
        mend = "Write LOW:HIGH or LOW:HIGH:START, as in 0:1.5"
        raise InputError(Problem(f"'{text}' is not a range", mend, "--fit")) from None


def _months(text: str | None) -> list[int]:
    try:
        return [int(month) for month in text.split(",")] if text else []
    except ValueError:
        mend = "Write their numbers, as in 1,3,5"
        raise InputError(Problem(f"'{text}' is not a list of months", mend, "--months")) from None


def _save(results: "Results", out: Path, table_format: Format, report: bool) -> None:
    complain("Warning", results.study.warnings if results.study else ())
    _show(results, results.save(out, table_format, report=report), report)


def _show(results: "Results", out: Path, report: bool) -> None:
    show_results(results)
    say(f"\nResults are in {out}")
    if report:
        say(f"Open {out / 'report.html'} in a browser for the charts.")


def main() -> None:
    """Exit with 0 on success, 2 for bad input, and 1 for any other failure."""
    # Being told to stop unwinds as Ctrl-C does, so that nothing half-written stays behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # A Windows console's code page lacks some of the characters in names and units.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    try:
        cli(prog_name="wattfolio")
    except InputError as error:
        complain("Warning", error.warnings)
        complain("Error", error.problems)
        sys.exit(2)
    except (WattfolioError, OSError, MemoryError) as error:
        complain("Error", [str(error) or "out of memory"])
        sys.exit(1)

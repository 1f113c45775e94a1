"""A year's hedge of fifteen plants, as a whole process on one core: `python benchmarks/hedge.py`.

Name any of `neutral`, `frontier` and `scaling` to run only those. The last two take minutes.
"""

import json
import runpy
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import ROOT, Cost, reference, verdict, wattfolio

inflows = runpy.run_path(str(ROOT / "docs/example_data/make_hedge.py"))["inflows"]

CASE = "cases/hedge-15-plants"
MOST_MEGABYTES = 2e3


def run(study: Path, out: Path, *keys: str) -> Cost:
    changes = [word for key in ("risk.aversion=0", *keys) for word in ("--set", key)]
    return wattfolio("run", study, "--out", out, *changes)


def within(what: str, cost: Cost, seconds: int) -> bool:
    met = cost.seconds <= seconds and cost.megabytes < MOST_MEGABYTES
    return verdict(what, cost, f"{seconds} s, 2 GB", met)


def neutral(scratch: Path) -> Iterator[bool]:
    cost = run(reference(CASE), scratch / "neutral")
    objective = json.loads((scratch / "neutral" / "summary.json").read_text())["objective"]
    right = abs(objective / 2_014_489_359 - 1) <= 1e-4
    yield verdict("Objective", f"{objective:,.0f}", "2,014,489,359 to 0.01%", right)
    yield within("hedge-15-plants, risk-neutral", cost, 60)


def frontier(scratch: Path) -> Iterator[bool]:
    for by in ("floors", "weights"):
        cost = run(reference(CASE), scratch / by, "frontier.points=9", f"frontier.by={by}")
        yield within(f"9-point frontier by {by}", cost, 300)


def scaling(scratch: Path) -> Iterator[bool]:
    """The bundled example, with 15 and then 150 generated years of inflows."""
    costs = []
    for years in (15, 150):
        study = shutil.copytree(ROOT / "sim/examples/hedge-15-plants", scratch / f"{years} years")
        inflows(years).to_csv(study / "inflows.csv", index=False)
        costs.append(run(study, scratch / f"{years} years' results"))
        print(f"{6 * years} scenarios: {costs[-1]}")
    ratio = costs[1].seconds / costs[0].seconds
    yield verdict("Time for ten times the scenarios", f"{ratio:.1f} times", "12", ratio <= 12)


def main(names: list[str]) -> bool:
    parts = {part.__name__: part for part in (neutral, frontier, scaling)}
    if unknown := set(names) - set(parts):
        sys.exit(f"Choose from {', '.join(parts)}, not {', '.join(sorted(unknown))}.")
    with tempfile.TemporaryDirectory() as scratch:
        verdicts = [met for name in names or parts for met in parts[name](Path(scratch))]
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))

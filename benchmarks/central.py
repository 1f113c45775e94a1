"""Sixty months of Brazil trained, and 2,000 series simulated: `python benchmarks/central.py`."""

import json
import sys
import tempfile
from pathlib import Path

from measure import Cost, reference, verdict, wattfolio


def run(study: object, *changes: str) -> tuple[Cost, dict[str, float]]:
    settings = [word for change in changes for word in ("--set", change)]
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        cost = wattfolio("run", study, "--out", out, "--jobs", 2, *settings)
        return cost, json.loads((out / "summary.json").read_text())


def gap(summary: dict[str, float]) -> str:
    bound, mean, low, high = (
        summary[name] / 730e6
        for name in (
            "expected_cost_bound",
            "simulated_cost",
            "simulated_cost_low",
            "simulated_cost_high",
        )
    )
    return (
        f"  {summary['iterations']} iterations, in millions per 730 h: bound {bound:.2f}, "
        f"simulated {mean:.2f} (95% interval {low:.2f} to {high:.2f}), gap {summary['gap']:.1%}"
    )


def main() -> bool:
    cost, summary = run("brazil")
    met = [verdict("The brazil example", cost, "60 s", cost.seconds <= 60)]
    print(gap(summary))
    case = reference("cases/brazil-4-zones")
    for model in ("independent", "par1"):
        cost, summary = run(case, f"central.inflow_model={model}", "replications=2000")
        met.append(verdict(f"2,000 series, {model}", cost, "180 s", cost.seconds <= 180))
        print(gap(summary))
        if model == "independent":
            bound = summary["expected_cost_bound"] / 730
            met.append(verdict("  Bound", f"{bound:,.0f}", "107,500,000", bound >= 107.5e6))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())

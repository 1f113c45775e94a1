"""An experiment's speed-up on two jobs, and its memory: `python benchmarks/experiments.py`.

It needs two idle cores. `--quick` only shows that the script works.
"""

import sys
import tempfile
from pathlib import Path

from measure import Cost, verdict, wattfolio

TWO_DAYS = (
    "time.end=2025-11-03",
    "futures.remove=true",
    "experiment.scenarios={Usual={}, Dear={fuels.gas.scale=1.2}}",
    "experiment.alternatives={}",
    "experiment.alternative_grid={'units.Cierzo wind.capacity_mw.scale'=[1, 1.1, 1.2, 1.3, 1.4]}",
    "experiment.objectives={profit={company='Cierzo Eólica'}, consumer_cost='min'}",
)
CELLS = 10
FLAT = 1.1


def run(jobs: int, *overrides: str) -> tuple[Cost, bytes]:
    """Always into a new folder, so that no saved run is reused."""
    with tempfile.TemporaryDirectory() as scratch:
        out, sets = Path(scratch, "out"), (f"--set={override}" for override in overrides)
        cost = wattfolio("run", "wind-hedge", "--out", out, "--jobs", jobs, *sets)
        return cost, (out / "outcomes.csv").read_bytes()


def main(quick: bool) -> bool:
    size = ["replications=1"] if quick else ["time.step=1h"]
    (one, alone), (two, shared) = run(1, *size), run(2, *size)
    speed_up = one.seconds / two.seconds
    met = [
        verdict("Outcomes on 1 and 2 jobs", f"{len(alone):,} bytes", "the same", alone == shared),
        verdict(f"Speed-up ({one}; then {two})", f"{speed_up:.2f}", "1.7", speed_up >= 1.7),
    ]
    few, many = (20, 40) if quick else (100, 1000)
    for jobs in (1, 2):
        small, large = (run(jobs, *TWO_DAYS, f"replications={n // CELLS}")[0] for n in (few, many))
        met.append(
            verdict(
                f"Memory from {few} to {many:,} runs, --jobs {jobs}",
                f"{small.megabytes:,.0f} to {large.megabytes:,.0f} MB",
                f"within {FLAT - 1:.0%}",
                large.megabytes <= FLAT * small.megabytes,
            )
        )
    return all(met)


if __name__ == "__main__":
    sys.exit(not main("--quick" in sys.argv))

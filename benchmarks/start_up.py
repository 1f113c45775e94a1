"""What a new user waits for: `python benchmarks/start_up.py`. Each is the median of three runs."""

import sys
import tempfile
from pathlib import Path
from statistics import median

from measure import verdict, wattfolio


def main() -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        cases = {("--help",): 0.5, ("run", "iberia", "--out", Path(scratch, "out")): 10}
        met = []
        for arguments, target in cases.items():
            seconds = median(wattfolio(*arguments).seconds for _ in range(3))
            what = f"wattfolio {' '.join(arguments[:2])}"
            met.append(verdict(what, f"{seconds:.2f} s", f"{target} s", seconds <= target))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())

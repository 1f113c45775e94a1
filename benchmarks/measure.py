"""Timing the `wattfolio` command as a whole process."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB"


def reference(path: str) -> Path:
    """Other people's data, kept beside the project. The benchmark is skipped without it."""
    if not (SHARED / path).exists():
        print(f"Skipped: this needs ../shared/{path}, which is not part of the project.")
        sys.exit(0)
    return SHARED / path


def wattfolio(*arguments: object) -> Cost:
    """Wall time, and the peak memory of the largest process. It needs Linux or macOS."""
    command = [sys.executable, "-m", "sim", *map(str, arguments)]
    started = time.perf_counter()
    process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"wattfolio {' '.join(command[3:])} failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - started, usage.ru_maxrss * unit / 1e6)


def verdict(what: str, measured: object, target: str, met: bool) -> bool:
    print(f"{what}: {measured} (target {target}: {'met' if met else 'MISSED'})")
    return met

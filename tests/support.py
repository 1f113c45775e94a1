"""Helpers for tests: reference data, small studies on disk, and the command line."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def shared(path):
    """A file or folder of other people's data, which is kept beside the project and not in it."""
    if not (SHARED / path).exists():
        pytest.skip(f"needs reference data that is not part of the project: ../shared/{path}")
    return SHARED / path


def write_study(folder, toml, **tables):
    """Write `study.toml`, and a CSV file for each table given as text or as a DataFrame."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(textwrap.dedent(toml), encoding="utf-8")
    for name, table in tables.items():
        text = table.to_csv(index=False) if isinstance(table, pd.DataFrame) else table
        (folder / f"{name}.csv").write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return folder


def start_wattfolio(*arguments, cwd=None, **options):
    """Start the command in a process of its own."""
    return subprocess.Popen(
        [sys.executable, "-m", "sim", *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "PYTHONPATH": str(ROOT), "COLUMNS": "120"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def wattfolio(*arguments, cwd=None):
    """Run the command to its end."""
    process = start_wattfolio(*arguments, cwd=cwd)
    stdout, stderr = process.communicate(timeout=600)
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

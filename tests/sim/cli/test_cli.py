import json
import signal
import subprocess
import sys

import pytest

from tests.sim.study.test_studies import TOML, UNITS, study
from tests.support import ROOT, start_wattfolio, wattfolio


def test_copy_check_and_run_an_example(tmp_path):
    assert "iberia" in wattfolio("examples").stdout
    assert wattfolio("new", "iberia", "mine", cwd=tmp_path).returncode == 0
    assert wattfolio("new", "iberia", "mine", cwd=tmp_path).returncode == 2
    assert "valid" in wattfolio("check", "mine", cwd=tmp_path).stdout
    done = wattfolio("run", "mine", "--set", "time.end=2025-01-08", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    for part in ("forward premium", "Hedged share", "Nortada Eólica"):
        assert part in done.stdout
    assert len((tmp_path / "results/mine/prices.csv").read_text().splitlines()) == 1 + 7 * 24
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mine", "results"]


def test_clear_and_rank(tmp_path):
    (tmp_path / "book.csv").write_text("side,price,volume_mw\nsell,10,5\nbuy,30,8\n")
    (tmp_path / "pay.csv").write_text("alternative,wet,dry\n[red]a[/red],1,2\nb,3,4\n")
    assert wattfolio("clear", "book.csv", cwd=tmp_path).returncode == 0
    assert json.loads((tmp_path / "results/book/summary.json").read_text())["welfare"] == 100
    ranked = wattfolio("rank", "pay.csv", "--minimize", "payoff", "--out", "r", cwd=tmp_path)
    assert "[red]a[/red]" in ranked.stdout
    assert "[red]a[/red],1,1,1,1" in (tmp_path / "r/ranking.csv").read_text()


def test_bad_input_is_one_message_and_status_2(tmp_path):
    folder = study(tmp_path, units=UNITS.replace("100,40", "-5,40"))
    done = wattfolio("run", folder, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("Error: units.csv, row 3, column capacity_mw:")
    assert len(done.stderr.splitlines()) == 1
    assert not (tmp_path / "results").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_leaves_no_results_and_no_traceback(tmp_path):
    folder = study(tmp_path, "replications = 100000\n" + TOML, notes="unused\n1")
    process = start_wattfolio(
        "run", folder, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    assert "notes.csv" in process.stderr.readline()  # the study has loaded
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(timeout=3)
    process.send_signal(signal.SIGINT)
    _, stderr = process.communicate(timeout=60)
    assert process.returncode != 0
    assert "Traceback" not in stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s"]


def test_help_imports_no_heavy_library():
    code = "import sim.cli, sys; print({'pandas', 'numpy', 'pyomo', 'mesa'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"

"""Real processes: local workers, and a Dask cluster on 127.0.0.1."""

import contextlib
import json
import os
import socket
import subprocess
import sys

import psutil
import pytest

import sim
from sim.workers import cluster
from tests.helpers.experiments import assert_same, counted, study, until
from tests.support import ROOT, start_wattfolio

LONG = {"replications": 10, "time.end": "2025-01-31"}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SCRIPT = """
import os, sys, time
import sim

class Own(sim.Strategy):
    def offers(self, situation):
        print("chatter")
        {}
        return sim.Offers(situation.cost + 7, situation.available_mw)

sim.run("study", out="out", jobs=2, strategies={{"B": Own}})
"""


@contextlib.contextmanager
def python(folder, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    with (folder / "log").open("a") as log:
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def script(folder, line):
    study(folder)
    (folder / "script.py").write_text(SCRIPT.format(line))
    return python(folder, "script.py")


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_two_jobs_give_what_one_gives(tmp_path):
    folder = study(tmp_path)
    assert_same(sim.run(folder), sim.run(folder, jobs=2))


@pytest.mark.slow
def test_plain_replications_do_too(tmp_path):
    folder = study(tmp_path, "")
    assert_same(sim.run(folder), sim.run(folder, jobs=2))


@pytest.mark.slow
def test_a_killed_experiment_resumes_to_the_same_files(tmp_path):
    folder, out, saved = study(tmp_path), tmp_path / "out", tmp_path / "out/runs.jsonl"
    sets = [f"--set={name}={value}" for name, value in LONG.items()]
    with start_wattfolio("run", folder, "--out", out, "--jobs", 2, *sets) as process:
        try:
            until(lambda: saved.exists() and saved.read_bytes().count(b"\n") > 3)
        finally:
            process.kill()
    assert not (out / "summary.json").exists()
    assert 0 < counted(sim.load(folder, LONG), out=out)[1] <= 40 - 3
    sim.run(sim.load(folder, LONG), out=(whole := tmp_path / "whole"))
    for file in whole.rglob("*.*"):
        assert (out / file.relative_to(whole)).read_bytes() == file.read_bytes(), file.name


@pytest.mark.slow
def test_busy_workers_die_with_a_killed_parent(tmp_path):
    with script(tmp_path, "open(f'busy{os.getpid()}', 'w').close(); time.sleep(300)") as process:
        until(lambda: len(list(tmp_path.glob("busy*"))) == 2)
        workers = psutil.Process(process.pid).children()
    assert len(workers) == 2
    until(lambda: all(map(gone, workers)), seconds=20)


@pytest.mark.slow
def test_a_scripts_class_reaches_workers_and_a_crash_costs_one_run(tmp_path):
    crash_once = "with contextlib.suppress(FileExistsError): os.mkdir('crashed'); os._exit(9)"
    for status, words in ((1, "1 of 16 runs failed"), (0, "its worker died (status 9)")):
        with script(tmp_path, f"import contextlib\n        {crash_once}") as process:
            assert process.wait(120) == status
        assert words in (tmp_path / "log").read_text()
    # Only the retried run spoke in the second go: 16 runs of 4 days in all.
    assert (tmp_path / "log").read_text().count("chatter") in (64, 65)
    outcomes = sim.open_results(tmp_path / "out").outcomes
    assert set(outcomes.query("scenario == 'Normal'")["mean_price"]) == {57}


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same(tmp_path):
    distributed = pytest.importorskip("distributed")
    loaded, card = sim.load(study(tmp_path), LONG), tmp_path / "scheduler.json"
    with contextlib.ExitStack() as stack:

        def dask(name, *arguments):
            (folder := tmp_path / name).mkdir()
            return stack.enter_context(python(folder, "-m", "dask", *arguments, *LOOPBACK))

        scheduler = dask("scheduler", "scheduler", "--port", 0, "--scheduler-file", card)
        until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        own = ["--nthreads", 1, "--no-nanny", "--local-directory", "."]
        workers = [dask(name, "worker", address, *own) for name in "ab"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)

        def killing(victim):
            return lambda task, done, total: victim.kill() if done == 8 else None

        results = sim.run(loaded, scheduler=address, progress=killing(workers[0]))
        assert workers[0].wait(10) != 0
        assert_same(results, sim.run(loaded))

        out = tmp_path / "out"
        with pytest.raises(sim.WattfolioError, match="was lost"):
            sim.run(loaded, out=out, scheduler=address, progress=killing(scheduler))
    resumed, made = counted(loaded, out=out)
    assert made <= 40 - 8
    assert_same(results, resumed)


def test_a_scheduler_that_does_not_answer_is_a_clear_error(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(sim.WattfolioError, match="No Dask scheduler answers"):
            sim.run(study(tmp_path), scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_missing_extra_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(sim.InputError, match=r"wattfolio\[cluster\]"):
        sim.run(study(tmp_path), scheduler="never used")

"""What one browser tab holds: its draft, its runs, and the run under way. Tabs share nothing."""

import sys
import threading
import weakref
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

import sim
from sim.results.results import Results
from sim.study.study import Study
from sim.ui.draft import Draft

MOST_RUNS = 10
RESULTS_FLAG = "--results"


class Cancelled(BaseException):
    """Stops a run. It is no `Exception`, so that nothing mistakes it for one failed replication."""


@dataclass
class Job:
    """A run on a thread of its own, which goes on while the user looks at other pages."""

    study: Study[Any]
    task: str = "Starting"
    share: float = 0.0
    outcome: Results | BaseException | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    done: threading.Event = field(default_factory=threading.Event)

    def run(self) -> None:
        try:
            self.outcome = sim.run(self.study, progress=self._report)
        except (Cancelled, Exception) as error:
            self.outcome = error
        finally:
            self.done.set()

    def _report(self, task: str, done: float, total: float) -> None:
        if self.stop.is_set():
            raise Cancelled
        self.task, self.share = task, min(max(done / total, 0.0), 1.0) if total else 0.0


class Session:
    def __init__(self) -> None:
        self.draft: Draft | None = None
        self.edition = 0
        """Part of the controls' keys, so that a new draft gets new controls."""
        self.runs: dict[int, Results] = {}
        self.current = 0
        self.job: Job | None = None

    @property
    def results(self) -> Results | None:
        return self.runs.get(self.current)

    def name_of(self, number: int) -> str:
        study = self.runs[number].study
        return f"Run {number}: {(study.settings.title or study.name) if study else 'results'}"

    def edit(self, study: Study[Any]) -> None:
        self.draft, self.edition = Draft(study), self.edition + 1

    def add(self, results: Results) -> None:
        self.current = max(self.runs, default=0) + 1
        self.runs[self.current] = results
        if len(self.runs) > MOST_RUNS:
            del self.runs[min(self.runs)]

    def open(self, opened: Study[Any] | Results) -> str:
        """Take a study or results, and name the page that shows it."""
        if isinstance(opened, Study):
            self.edit(opened)
            return "setup"
        self.add(opened)
        if opened.study is not None:
            self.edit(opened.study)
        return "summary"

    def start(self, study: Study[Any]) -> None:
        self.cancel()
        self.job = Job(study)
        weakref.finalize(self, self.job.stop.set)  # a closed tab's run stops
        threading.Thread(target=self.job.run, daemon=True).start()

    def cancel(self) -> None:
        if self.job is not None:
            self.job.stop.set()
        self.job = None

    def collect(self) -> bool:
        """Keep the results of the run under way, if it has just given them."""
        if self.job is None or not isinstance(self.job.outcome, Results):
            return False
        self.add(self.job.outcome)
        self.job = None
        return True


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state.session = fresh = Session()
        if sys.argv[1:2] == [RESULTS_FLAG]:
            fresh.open(sim.open_results(sys.argv[2]))
    return st.session_state.session

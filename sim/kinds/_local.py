"""For the kinds of study that are one calculation, with no runs to spread and no companies."""

from collections.abc import Callable
from typing import Any

from sim.errors import InputError, Problem
from sim.results.results import Results
from sim.study.study import RunOptions, Study

Run = Callable[[Study[Any], RunOptions], Results]


def local(run: Run) -> Run:
    """The same run, which refuses the options that only a simulation can use."""

    def checked(study: Study[Any], options: RunOptions) -> Results:
        subject, mend = f"a study of kind {study.settings.kind}", "Leave it out"
        if options.scheduler is not None:
            message = f"{subject} runs on this machine: only simulations use a cluster"
            raise InputError(Problem(message, mend, "--scheduler"))
        if options.strategies:
            raise InputError(Problem(f"{subject} has no companies that bid", mend, "strategies"))
        return run(study, options)

    return checked

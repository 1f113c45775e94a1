"""Failures with a message for the user. Kept apart from the solver, which is slow to import."""


class WattfolioError(Exception):
    """A failure whose message says all that the user needs: it is shown without a traceback."""


class SolveError(WattfolioError):
    """An optimisation model has no solution, or the solver did not find one."""


class InfeasibleError(SolveError):
    """An optimisation model's limits contradict each other."""

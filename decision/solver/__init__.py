"""Pyomo models compiled once into a live HiGHS instance, then re-solved by changing arrays.

This package alone knows HiGHS's statuses and signs. Whether a model minimises or maximises, a dual
is the change in its objective per unit of increase in the row's bound.
"""

from decision.solver.live import LiveModel, Positions, Solution

__all__ = ["LiveModel", "Positions", "Solution"]

"""Fitting a few numbers of a simulation to observed prices."""

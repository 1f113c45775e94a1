"""Stochastic processes, each with `fit` and `sample`. Samples are [path, period, column]."""

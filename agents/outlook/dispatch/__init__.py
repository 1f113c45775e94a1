"""Least-cost dispatch on forecasts, with all that links periods and zones."""

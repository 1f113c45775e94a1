"""Hedging a hydro cascade with futures."""

"""Hydro cascades."""

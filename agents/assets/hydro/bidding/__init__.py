"""Cascades in a simulation: they plan each month, and offer and release each day."""

"""Hydro cascades: their physics, and the models by which their owners hedge and offer."""

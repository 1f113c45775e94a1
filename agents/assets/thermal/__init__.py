"""Thermal units that must be committed, since their periods depend on each other."""

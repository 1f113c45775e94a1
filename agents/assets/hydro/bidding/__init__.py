"""Cascades in a simulation: they offer around the outlook's plan, and release what they sold."""

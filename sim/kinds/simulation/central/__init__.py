"""Equivalent reservoirs, and their central dispatch."""

"""Equivalent energy reservoirs, each of which stands for a whole region's hydro plants."""

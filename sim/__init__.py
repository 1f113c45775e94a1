"""Wattfolio."""

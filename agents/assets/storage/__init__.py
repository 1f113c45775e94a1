"""Batteries and pumped storage."""

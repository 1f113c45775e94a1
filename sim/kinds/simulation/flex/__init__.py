"""Thermal commitment and storage."""

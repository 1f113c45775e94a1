"""Alternatives run against scenarios, and ranked."""

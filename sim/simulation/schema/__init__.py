"""A simulation's keys, tables and results, and the checks on its input."""

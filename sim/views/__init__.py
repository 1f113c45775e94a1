"""Pure functions from results to tables, charts and the report."""

"""A hydro cascade's offers in the day-ahead, regulation and adjustment markets."""

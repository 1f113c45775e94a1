"""A hydro company in the simulation: it plans each month, and offers and releases each day."""

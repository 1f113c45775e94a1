"""The tables that simulations share with other kinds of study."""

"""Which plant to add to a portfolio, and how much of its firm energy to sell under contract."""

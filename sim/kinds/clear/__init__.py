"""One auction, from a table of orders."""

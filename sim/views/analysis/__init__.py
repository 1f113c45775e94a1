"""What the charts and the app work out from results: pure functions on tables."""

"""New plants that generators may build."""

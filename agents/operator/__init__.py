"""The operator: the desk of each trading floor, and central dispatch."""

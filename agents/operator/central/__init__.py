"""Central dispatch: the operator runs the plants itself, at least expected cost."""

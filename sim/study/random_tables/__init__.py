"""Tables drawn from the `[processes]` of a study."""

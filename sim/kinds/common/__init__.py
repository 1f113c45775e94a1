"""The tables, keys and steps that several kinds of study share."""

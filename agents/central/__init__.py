"""Equivalent reservoirs: their central dispatch, and their owners' bids where there is none."""

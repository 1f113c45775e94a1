"""The auction of a day in which some units must be started, stopped and ramped.

Start at `auction.py`. Only `terms.py` and `window.py` can be imported without loading Numba.
"""

"""The kinds of study that are one calculation each. A kind's `kind.py` is the way in."""

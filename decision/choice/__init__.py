"""Choosing among alternatives by the criteria of Wald, Laplace, Savage and Hurwicz.

`criteria` is plain NumPy. `makers` wraps it for scikit-criteria, which is slow to import.
"""

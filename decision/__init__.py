"""Choosing under uncertainty: solver access, risk measures, choice criteria, portfolios."""

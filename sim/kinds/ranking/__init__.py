"""Ranking a given table of payoffs."""

"""Hedging a cascade with futures: the medium-term model of Forti da Silva (2019), chapter 7."""

"""Forecasts of the outside world, and the prices that follow from them."""

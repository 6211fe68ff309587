"""Volatilities, the drift that they imply, and the two samplers."""

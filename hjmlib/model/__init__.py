"""Volatilities, and the drift that they imply."""

"""Prices: by formula, by Monte Carlo, with early exercise, and as implied volatilities."""

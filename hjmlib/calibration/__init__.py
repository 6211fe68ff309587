"""Option quotes, caplet stripping, and the fit of a volatility to quotes."""

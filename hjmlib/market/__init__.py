"""A curve, a history of curves, and the ways from quotes and files to both."""

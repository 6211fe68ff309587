"""Instruments, and their prices by closed form and by Monte Carlo."""

"""The scenario that a payoff sees, and the bonds, caps, swaps and swaptions written on it."""

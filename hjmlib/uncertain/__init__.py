"""Options on a share whose volatility is known only to lie in a band (notebooks 17 to 19)."""

from hjmlib.uncertain.contracts import Market, Option, ratchet
from hjmlib.uncertain.hedging import Hedge, static_hedge
from hjmlib.uncertain.linear import Surface, black_scholes, solve_grid
from hjmlib.uncertain.valuation import Bounds, Solution, best_case, bounds, worst_case

__all__ = [
    "Bounds",
    "Hedge",
    "Market",
    "Option",
    "Solution",
    "Surface",
    "best_case",
    "black_scholes",
    "bounds",
    "ratchet",
    "solve_grid",
    "static_hedge",
    "worst_case",
]

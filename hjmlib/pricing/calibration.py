"""Fit a volatility's parameters to market quotes by least squares (notebook 15)."""

import inspect
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.market.curve import Curve
from hjmlib.model.exponential import check_sigma
from hjmlib.model.model import Model
from hjmlib.model.volatility import Volatility, volatility
from hjmlib.pricing.closed_forms import closed_form
from hjmlib.pricing.formulas import bachelier
from hjmlib.pricing.implied import implied_volatility, option_terms
from hjmlib.pricing.quotes import Quote, as_quotes
from hjmlib.pricing.swaps import Swaption
from hjmlib.pricing.swaptions import SwaptionBook

# (start, lowest, highest) for the parameters of the library's own models
USUAL = {
    "a": (0.2, -0.1, 3.0),
    "b": (0.03, -0.1, 3.0),
    "sigma": (0.01, 0.0, 0.1),
    "eta": (0.008, 0.0, 0.1),
    "rho": (-0.5, -1.0, 1.0),
}


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The fitted `model` and its `parameters`.

    `residuals` are the model's normal volatility less the market's, one for each quote, and `table`
    shows both. `success` is false if the search did not converge, and `at_bounds` names the
    parameters that ended on a bound. In either case `message` explains, and there was a warning.
    """

    model: Model
    parameters: dict[str, float]
    residuals: Array
    table: pd.DataFrame
    success: bool
    at_bounds: tuple[str, ...]
    message: str

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.parameters.items())
        worst = 1e4 * np.abs(self.residuals).max()
        return f"Calibration({values}; worst miss {worst:.2f} bp; {self.message})"


def _as_normal(curve: Curve, quote: Quote) -> float:
    if quote.convention == "normal":
        return check_sigma("vol", quote.vol)
    return implied_volatility(curve, quote.instrument, quote.price(curve))


class _Targets:
    """The quotes as flat arrays of options on rates, so that all are converted at once."""

    def __init__(self, curve: Curve, quotes: list[Quote]) -> None:
        self.curve, self.instruments = curve, [quote.instrument for quote in quotes]
        annuities, forwards, expiries, calls = zip(
            *(option_terms(curve, x) for x in self.instruments), strict=True
        )
        self.owner = np.repeat(np.arange(len(quotes)), [len(x) for x in annuities])
        self.annuities, self.expiries = np.concatenate(annuities), np.concatenate(expiries)
        strikes = np.array([instrument.strike for instrument in self.instruments])
        self.gains = np.where(calls, 1, -1)[self.owner] * (
            np.concatenate(forwards) - strikes[self.owner]
        )
        self.vols = np.array([_as_normal(curve, quote) for quote in quotes])
        self.prices, self.vegas = self.normal(self.vols)
        if (flat := np.flatnonzero(self.vegas < 1e-8)).size:
            raise ValueError(
                f"Quote {flat[0] + 1} hardly depends on volatility: it is too far from the money, "
                "or has already fixed. Leave it out."
            )
        self.is_swaption = np.array([isinstance(x, Swaption) for x in self.instruments])
        swaptions = [x for x in self.instruments if isinstance(x, Swaption)]
        self.swaptions = SwaptionBook(curve, swaptions) if swaptions else None

    def normal(self, vols: Array) -> tuple[Array, Array]:
        """Each quote's price at a flat normal volatility, and its derivative in that volatility."""
        variance = np.maximum(vols[self.owner] ** 2 * self.expiries, 1e-200)
        slope = np.sqrt(self.expiries / (2 * np.pi)) * np.exp(-(self.gains**2) / (2 * variance))
        prices = self.annuities * bachelier(self.gains, 0, variance)
        return np.bincount(self.owner, prices), np.bincount(self.owner, self.annuities * slope)

    def normal_vols(self, prices: Array) -> Array:
        """Newton's method. The price is convex in the volatility, so from above it cannot fail."""
        vols = np.full(len(prices), 0.05)
        for _ in range(200):
            price, vega = self.normal(vols)
            vols = np.maximum(vols - (step := (price - prices) / np.maximum(vega, 1e-12)), 0)
            if np.abs(step).max() < 1e-10:
                break
        return vols

    def model_prices(self, model: Model) -> Array:
        prices = np.array(
            [0 if isinstance(x, Swaption) else closed_form(model, x) for x in self.instruments],
            float,
        )
        if self.swaptions:
            prices[self.is_swaption] = self.swaptions.prices(model.vol)
        return prices


def calibrate(
    curve: Curve,
    quotes: Sequence[Quote] | pd.DataFrame,
    family: Callable[..., Any],
    start: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    *,
    most_steps: int = 200,
) -> Calibration:
    """Fit `family(**parameters)`, which returns a deterministic volatility, to `quotes`.

    `family` may be `hull_white`, `g2pp` or a function of your own. The search is local: it begins
    at `start` and stays within `bounds`, which both have defaults for a, b, sigma, eta and rho. To
    hold a parameter fixed, wrap the family: `lambda sigma: hull_white(0.05, sigma)`. For the form
    of a table of quotes, see `as_quotes`.
    """
    if not callable(family) or isinstance(family, Volatility):
        raise ValueError("family must be a function such as hull_white, without its arguments.")
    start, bounds = dict(start or {}), dict(bounds or {})
    signature = inspect.signature(family).parameters
    named = [
        n for n, p in signature.items() if p.default is p.empty and p.kind is not p.VAR_KEYWORD
    ]
    open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.values())
    if unknown := [name for name in (*start, *bounds) if name not in signature and not open_ended]:
        raise ValueError(
            f"{unknown[0]!r} is not a parameter of the family: {', '.join(signature)}."
        )
    names = list(dict.fromkeys([*named, *start, *bounds]))
    if absent := [name for name in names if name not in start and name not in USUAL]:
        raise ValueError(f"start needs a first guess for {absent[0]!r}.")
    low, high = np.array(
        [bounds.get(n, USUAL.get(n, (0, -np.inf, np.inf))[1:]) for n in names], float
    ).T
    low, high = (
        np.nan_to_num(low, nan=-np.inf, neginf=-np.inf),
        np.nan_to_num(high, nan=np.inf, posinf=np.inf),
    )
    if np.any(low >= high):
        raise ValueError("bounds must be pairs (lowest, highest), with the lowest first.")
    first = [
        checks.number(f"start[{n!r}]", start[n], lo, hi)
        if n in start
        else np.clip(USUAL[n][0], lo, hi)
        for n, lo, hi in zip(names, low, high, strict=True)
    ]
    targets = _Targets(curve, as_quotes(curve, quotes))
    if len(names) > len(targets.prices):
        raise ValueError(
            f"quotes has fewer rows than the {len(names)} parameters. Add some, or fix some."
        )

    def model_at(x: Array) -> Model:
        return Model(curve, family(**dict(zip(names, x.tolist(), strict=True))))

    def misses(x: Array) -> Array:  # a miss in price over vega is one in normal volatility, in bp
        return 1e4 * (targets.model_prices(model_at(x)) - targets.prices) / targets.vegas

    fit = least_squares(
        misses, first, bounds=(low, high), x_scale="jac", xtol=1e-7, max_nfev=most_steps
    )
    model, near = model_at(fit.x), 1e-5 * np.where(np.isfinite(high - low), high - low, 1)
    at_bounds = tuple(np.array(names)[(fit.x - low < near) | (high - fit.x < near)].tolist())
    problems = [f"did not converge in {most_steps} steps"] * (not fit.success)
    if np.abs(fit.jac * np.maximum(np.abs(fit.x), 1e-3)).max() < 1e-2 < np.abs(fit.fun).max():
        fit.success = False
        problems += ["stalled where prices ignore the parameters: start from a higher volatility"]
    problems += [f"{', '.join(at_bounds)} ended on a bound"] * bool(at_bounds)
    if problems:
        warnings.warn(f"Calibration: {'; '.join(problems)}.", stacklevel=2)
    vols = targets.normal_vols(targets.model_prices(model))
    rows = [(type(x).__name__.lower(), x.dates[0], x.end, x.strike) for x in targets.instruments]
    table = pd.DataFrame(
        [
            (*row, market, fitted)
            for row, market, fitted in zip(rows, targets.vols, vols, strict=True)
        ],
        columns=["instrument", "start", "end", "strike", "market", "model"],
    )
    parameters, message = (
        dict(zip(names, fit.x.tolist(), strict=True)),
        "; ".join(problems) or "converged",
    )
    return Calibration(
        model, parameters, vols - targets.vols, table, bool(fit.success), at_bounds, message
    )


def calibrate_scale(
    curve: Curve, quotes: Sequence[Quote] | pd.DataFrame, vol: Any, until: ArrayLike | None = None
) -> Calibration:
    """Keep the shape of `vol`, and fit a scale that is constant up to each date in `until`.

    By default those are the quotes' last fixings and expiries, so there is a scale for each.
    """
    vol, quotes = volatility(vol), as_quotes(curve, quotes)
    last = [q.instrument.dates[0 if isinstance(q.instrument, Swaption) else -2] for q in quotes]
    ends = checks.grid("until", np.unique(np.round(last, 9)) if until is None else until)
    names = [f"scale to {end:g}y" for end in ends]

    def family(**scales: float) -> Any:
        return vol.scaled([scales[name] for name in names], ends)

    return calibrate(
        curve, quotes, family, dict.fromkeys(names, 1.0), dict.fromkeys(names, (0, 50))
    )

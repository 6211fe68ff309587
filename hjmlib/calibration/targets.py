"""The quotes that a calibration aims at, as normal volatilities and as prices."""

from __future__ import annotations

import numpy as np

from hjmlib.calibration.quotes import Quote
from hjmlib.checks import Array
from hjmlib.contracts.swaps import Swaption
from hjmlib.market.curve import Curve
from hjmlib.model.model import Model
from hjmlib.model.volatility import WARN_SIGMA
from hjmlib.pricing.closed_forms import closed_form
from hjmlib.pricing.formulas import bachelier
from hjmlib.pricing.implied import implied_volatility, option_terms
from hjmlib.pricing.swaptions import SwaptionBook


def _as_normal(curve: Curve, quote: Quote) -> float:
    if quote.convention == "normal" and quote.vol < WARN_SIGMA:
        return float(quote.vol)
    price = quote.price(curve)
    return implied_volatility(curve, quote.instrument, price)


class Targets:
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

"""Market quotes for caps, floors and swaptions, and caplet stripping (notebook 15).

A table of quotes is read by `hjmlib.io.quotes`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike

import numpy as np
import pandas as pd

from hjmlib import checks
from hjmlib.checks import Array
from hjmlib.contracts.instruments import Strip
from hjmlib.contracts.swaps import Swaption
from hjmlib.io.quotes.tables import read_quote_table
from hjmlib.market.curve import Curve, check_curve
from hjmlib.pricing.implied import CONVENTIONS, ROUNDING, Quoting, invert, quoted_price, quoting


@dataclass(frozen=True)
class Quote:
    """An instrument's flat volatility, in the "normal" or the "black" convention with a `shift`."""

    instrument: Strip | Swaption
    vol: float
    convention: str = "normal"
    shift: float = 0.0

    def __post_init__(self) -> None:
        checks.instance("instrument", self.instrument, Strip | Swaption, "a Cap, Floor or Swaption")
        checks.number("vol", self.vol, low=0)
        checks.choice("convention", self.convention, CONVENTIONS)
        checks.number("shift", self.shift)

    def price(self, curve: Curve) -> float:
        """The price that the quote stands for."""
        return quoted_price(curve, self.instrument, self.vol, self.convention, self.shift)


def as_quotes(
    curve: Curve, quotes: Sequence[Quote] | pd.DataFrame | str | PathLike, unit: str | None = None
) -> list[Quote]:
    """A list of `Quote`, from such a list, or from a DataFrame or a file that holds a table.

    The columns are instrument (cap, floor, payer or receiver; swaption means payer), start (the
    first fixing, or the expiry), end or tenor (the length from the start), and vol. These may be
    added: period (0.5 for caps and 1 for swaptions), strike (at the money if blank), convention,
    shift, overnight and notes. Times are years, or 6M and 5Y. Rates are decimals, or 85bp and
    0.85%, or in the unit of their heading. A strike may be ATM or ATM+50bp.

    In place of vol, a grid has a column for each tenor (`Expiry,2Y,5Y`), for each offset from the
    money (`Expiry,Tenor,-50bp,ATM,+50bp`) or for each strike (`Cap maturity,1%,2%`). A cap with no
    start leaves out its first period, as the market's do.

    `unit` is "percent", "decimal" or "bp": that of the volatilities, if the table does not say.

    >>> import io
    >>> grid = io.StringIO("Expiry,2Y,5Y\\n1Y,65.5,70.1\\n")
    >>> quotes = hjm.as_quotes(hjm.Curve([0], [0.04]), grid, unit="bp")
    >>> [(quote.instrument.end, round(quote.vol, 6)) for quote in quotes]
    [(3.0, 0.00655), (6.0, 0.00701)]
    """
    check_curve(curve)
    if isinstance(quotes, pd.DataFrame | str | bytes | PathLike) or hasattr(quotes, "read"):
        try:
            quotes = [Quote(*terms) for terms in read_quote_table(curve, quotes, unit)]
        except FileNotFoundError as error:
            raise ValueError(
                f"quotes is taken for a path, but {error.filename} is not there."
            ) from None
    elif unit is not None:
        raise ValueError("unit is for a table. A Quote's vol is a decimal, so leave unit out.")
    quotes = [quotes] if isinstance(quotes, Quote) else quotes
    wanted = "a table, or a list of Quote(instrument, vol), and not empty"
    checks.instance("quotes", quotes, Iterable, wanted)
    listed = list(quotes)
    if not listed or not all(isinstance(quote, Quote) for quote in listed):
        raise ValueError(f"quotes must be {wanted}.")
    return listed


def strip_caplets(curve: Curve, quotes: Sequence[Quote] | pd.DataFrame) -> pd.Series:
    """Each caplet's own volatility, by fixing date, from the flat volatilities of ever longer caps.

    The caplets that each cap adds share one volatility. If the strikes differ, this assumes that
    volatility does not depend on the strike. The result is in the quotes' own convention.
    """
    caps = sorted(as_quotes(curve, quotes), key=lambda quote: quote.instrument.end)
    terms = {(q.instrument.dates[0], q.instrument.period, q.convention, q.shift) for q in caps}
    ends = {quote.instrument.end for quote in caps}
    all_strips = all(isinstance(quote.instrument, Strip) for quote in caps)
    if len(terms) > 1 or len(ends) < len(caps) or not all_strips:
        raise ValueError(
            "quotes must be caps or floors with one start, period and convention, "
            "and different ends."
        )
    vols = np.empty(0)
    for quote in caps:
        quote.price(curve)  # which checks it
        formula = quoting(curve, quote.instrument, quote.convention, quote.shift)
        added = formula.expiries.size - vols.size
        # The shorter caplets may all have this volatility, or have fixed and need none.
        same = np.all((vols == quote.vol) | (formula.expiries[: vols.size] == 0))
        new = quote.vol if same else _added_volatility(formula, vols, quote)
        vols = np.append(vols, [new] * added)
    return pd.Series(vols, pd.Index(caps[-1].instrument.dates[:-1], name="fixing"), name="vol")


def _added_volatility(formula: Quoting, known: Array, quote: Quote) -> float:
    """The one volatility for the caplets after the `known` ones that gives the quote's price."""

    def parts(vol: float) -> list[float]:
        """The time value of the known caplets, and of the added ones at `vol`."""
        vols = np.append(known, [vol] * (formula.expiries.size - known.size))
        return [part.sum() for part in np.split(formula.time_values(vols), [known.size])]

    whole, (taken, most) = formula.time_values(quote.vol).sum(), parts(formula.highest)
    rounding, end = 1e3 * ROUNDING * whole, quote.instrument.end
    if not -rounding <= whole - taken < most:
        raise ValueError(
            f"No caplet volatility fits the quote that ends at {end:g}, given the shorter ones. "
            "The flat volatilities change too fast: check that quote."
        )
    new = invert(lambda vol: parts(vol)[1], whole - taken, rounding, formula.highest)
    if new is None:
        raise ValueError(
            f"The caplets that the quote to {end:g} adds are so far from the money that their time "
            "value is below rounding. Use a strike nearer the money."
        )
    return new

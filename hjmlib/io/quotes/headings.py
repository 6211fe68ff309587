"""What the headings of a table of option quotes mean, however they were typed."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from hjmlib.io.files.cells import clean
from hjmlib.io.files.units import units_named

CONVENTIONS = {
    "normal": r"normal|bachelier|n|nvol|absolute|abs",
    "black": r"black(?: ?76)?|log ?normal|s?ln|lnvol|relative",
}
# "tenor" is a length and "end" a time from today. "maturity" is used for either, and for an expiry.
_FIELDS = {
    "instrument": r"((instrument|product|option) )?type|instrument|product|kind|option|side|"
    r"direction|payer receiver|cap floor",
    "start": r"(forward )?start|(option )?(expiry|expiration|exp)|option (tenor|term|maturity)|"
    r"exercise|first (fixing|reset)|time to expiry",
    "end": r"((swap|cap) )?end|(final|cap) maturity",
    "maturity": r"(swap )?maturity",
    "tenor": r"((swap|cap|underlying) )?(tenor|term|length)|underlying|tail",
    "vol": r"((implied|flat|atm|market|mid|quoted) )*(vols?|volatility|iv|sigma)( mid)?|"
    r"quote|mid|market",
    "period": r"period|accrual|index tenor|reset",
    "frequency": r"(payment )?freq(uency)?",
    "strike": r"strike( rate)?|k",
    "convention": r"convention|model|(vol|volatility|quote) (type|convention)",
    "shift": r"shift|displacement",
    "overnight": r"overnight",
    "note": r"|notes?|comments?|remarks?|source|broker|description|label|name|ticker|id|no|row|"
    r"index|level \d|unnamed \d+|(as of |asof |trade |quote )?date|as ?of|time|"
    r"currency|ccy|bid|ask",
}
LENGTHS = {"end", "maturity", "tenor", "pair"}
# A "pair" is an expiry and a tenor, as 1Yx5Y or 1y5y. But 1y6m may be eighteen months.
PAIR = re.compile(r"(?!\d+y ?\d+m$)(\d+ ?[wmy]) ?[x×]? ?(\d+ ?[my])")
_UNIT_WORDS = r"\b(in )?(basis points|bps?|per ?cent|pct|decimals?|y|yrs?|years?|m|months?|days?)\b"


class Heading(NamedTuple):
    """The `field` that a column holds, if any, and what its heading says of the cells."""

    field: str | None
    unit: str | None = None
    tenor_unit: str = "years"
    convention: str | None = None
    across: str | None = None  # in a grid, the field that the heading itself gives


def convention_named(text: str) -> str | None:
    """The convention that some lower-case text names, if it names just one."""
    text = re.sub(r"log\Wnormal", "lognormal", text)
    named = [name for name, words in CONVENTIONS.items() if re.search(rf"\b({words})\b", text)]
    return named[0] if len(named) == 1 else None


def parse_heading(cell: Any) -> Heading:
    """Read a heading such as "Normal vol (bp)" or "swap_tenor_months"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", cell) if isinstance(cell, str) else cell
    text = " ".join(re.findall(r"[^\W_]+|%", clean(text)))
    name = re.sub(rf"{_UNIT_WORDS}|(in )?%", "", text)
    if convention := convention_named(name):
        name = re.sub(rf"\b({CONVENTIONS[convention]}|shifted)\b", "", name).strip() or "vol"
    name = " ".join(name.split())
    field = next((field for field, words in _FIELDS.items() if re.fullmatch(words, name)), None)
    if text and not name:  # a unit, and nothing that it is the unit of
        field = None
    tenor_unit = "years"
    if re.search(r"\b(m|months?)\b", text):
        tenor_unit = "months"
    elif re.search(r"\bdays?\b", text):
        tenor_unit = "days"
    return Heading(field, next(iter(units_named(text)), None), tenor_unit, convention)

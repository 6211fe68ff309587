"""What the titles of a table of option quotes, and a grid's corner, say of all its quotes."""

from __future__ import annotations

import re

from hjmlib import checks
from hjmlib.io.files.units import units_named
from hjmlib.io.quotes.headings import Heading, convention_named
from hjmlib.io.quotes.rows import Cell, Row

STRIKE_UNIT = r"(?:strike|offset)s?[ (\[:,]*(?:in )?(?:%|per ?cent|bps?|basis points|decimal)"
_NOT_ABOUT_VOL = r"(?<![\d/.])(?<!\d-)\d{1,3}(\.\d+)? ?(%|bp)|(absolute|relative) (strike|to)"
_AMOUNT = r"\d+(?:\.\d+)? ?(?:%|bps?)"
_SHIFT = rf"shift(?:ed)?(?: of| by)?[ :=(]*({_AMOUNT})|(?<![-\d.,])({_AMOUNT}) shift\b"
_HARMLESS = (
    r"\b(no|non|not|zero|curve)[ -]shift\w*|(shift|offset|atm ?\+)[ :=]*(none|0(\.0+)?(?![.,]?\d))|"
    r"atm strike (?=\d)|\d+[-/]\d+[-/]\d+|\d+ days|price(d|r| source| date)"
)
# What a title may say that only a column can give
_NEEDS_COLUMN = {
    "shift": r"\b(shift(ed)?|displace\w+|sln)\b",
    "strike": r"atmf? ?[-+] ?[\d.]+ ?(%|bp)|\b(strike|offset|k)[ :=]*[-+]?\d",
    "period": r"\b(1|3|12) ?m\b|quarterly",
}


def from_titles(titles: str, headings: list[Heading], name: str) -> tuple[Heading, Row]:
    """The heading of vol, and the cells that every row shares, as in "Black cap vols, %".

    `name` is the text of that heading.
    """
    fields = {field for h in headings for field in (h.field, h.across)}
    fields |= {"start", "tenor"} if "pair" in fields else set()
    vol = next(heading for heading in headings if heading.field == "vol")
    text = re.sub(_HARMLESS, "", titles if vol.across else f"{titles} {name}")
    no_vol = r"^(?!.*(vol|\biv\b|sigma)).*"
    if other := re.search(rf"{no_vol}premi|bps? ?(/|per) ?day", text):
        raise ValueError(f"it is headed {other[0]!r:.60}. Give volatilities, for a year.")
    if re.search(f"{no_vol}price", text):
        checks.warn("quotes: its title says price, but its cells were read as volatilities.")
    if re.search("sofr|sonia|estr", text) and not fields & {"start", "overnight"}:
        checks.warn(
            "quotes: these were read as caps on a term rate, which start after one period. "
            "For a rate compounded in arrears, add the columns overnight and period."
        )
    bare = vol.across in ("start", "tenor") and not re.search("[a-z]", name)
    if bare and re.search("strike|cap|floor|month", titles):
        raise ValueError("its headings may be tenors or strikes. Write each as 5Y or 2%.")
    about_vol = re.sub(_NOT_ABOUT_VOL, "", titles)
    if vol.across or "vol" not in titles:
        about_vol = re.sub(STRIKE_UNIT, "", about_vol)
    units = units_named(about_vol)
    row = {}
    plain = about_vol if "vol" in titles else " ".join(re.findall("black|log.?normal", titles))
    if (named := vol.convention or convention_named(plain)) and not vol.convention:
        row["convention"] = Cell(named)
    shift = re.search(_SHIFT, text) if named == "black" or "convention" in fields else None
    if shift and len(set(re.findall(_AMOUNT, text))) == 1:
        row["shift"] = Cell(shift[1] or shift[2], Heading("shift"))
    fields |= {"shift"} if "shift" in row or named == "normal" else set()
    for field, words in _NEEDS_COLUMN.items():
        said = re.search(words, text)
        if said and field not in fields and (field != "period" or "start" not in fields):
            raise ValueError(f"it says {said[0]!r}, but has no column {field}. Add one.")
    if "instrument" not in fields:
        row["instrument"] = Cell(_instrument_named(titles, {"start", "tenor"} <= fields))
    return vol._replace(unit=vol.unit or (units[0] if len(units) == 1 else None)), row


def doubt_in(asides: str, headings: list[Heading], vol: Heading, shared: Row) -> str:
    """What is wrong if words below the header, such as a second title, belie what is being read."""
    asides = re.sub(f"{_HARMLESS}|{_NOT_ABOUT_VOL}|{STRIKE_UNIT}", "", asides)
    others = [unit for unit in units_named(asides) if vol.unit not in (None, unit)]
    usual = vol.convention or shared.get("convention", Cell("normal")).text
    if all(h.field != "convention" for h in headings) and (named := convention_named(asides)):
        others += [named] if named != usual else []
    if usual == "black" and all(h.field != "shift" for h in headings):
        others += re.findall(r"\bshift", asides)
    doubt = (
        "below its header it says {}. If that holds for every quote, say it in a "
        "title and nowhere else, and leave unit out. If not, pass each part on its own."
    )
    return doubt.format(others[0]) if others else ""


def _instrument_named(titles: str, by_expiry_and_tenor: bool) -> str:
    """Caps and floors share a volatility, and so do payers and receivers."""
    named = set(re.findall(r"\b(caplet|optionlet|cap|floor|swaption|payer|receiver)s?\b", titles))
    if by_expiry_and_tenor and (not named or named & {"swaption", "payer", "receiver"}):
        return "receiver" if named - {"swaption"} == {"receiver"} else "payer"
    if named and named <= {"cap", "floor"}:
        return min(named)
    raise ValueError(
        "it does not say that these are caps, floors or swaptions. Say so in a title, or add a "
        "column instrument. A caplet is a cap with its own start and end."
    )

"""One row of a table of option quotes as an instrument and its volatility."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from hjmlib import checks
from hjmlib.contracts.instruments import Cap, Floor
from hjmlib.contracts.swaps import Swaption, swap_rate
from hjmlib.io.files.cells import is_number, to_number, without_thousands
from hjmlib.io.files.options import either
from hjmlib.io.files.quotes import COMPOUNDING, UNITS
from hjmlib.io.files.tenors import TENOR_UNITS, parse_tenor
from hjmlib.io.files.units import units_named
from hjmlib.io.quotes.headings import PAIR, Heading, convention_named
from hjmlib.market.curve import Curve
from hjmlib.pricing.implied import Quoting, quoted_price, quoting

INSTRUMENTS: dict[str, Any] = {
    "cap": Cap,
    "floor": Floor,
    "swaption": Swaption,
    "payer": Swaption,
    "receiver": partial(Swaption, payer=False),
}
_SHORT_FOR = {"pay": "payer", "rec": "receiver", "receive": "receiver"}
_FLAGS = {"true": True, "yes": True, "false": False, "no": False}
WORDS = {*INSTRUMENTS, *_SHORT_FOR, *_FLAGS, *COMPOUNDING}  # those that say something of a quote


class Cell(NamedTuple):
    """A cell as lower-case text, and the heading above it."""

    text: str
    heading: Heading = Heading(None)


Row = dict[str, Cell]  # by field, without the blanks that may be left out
Terms = tuple[Any, float, str, float]  # the fields of a `Quote`


def quote_terms(curve: Curve, row: Row, unit: str | None) -> Terms:
    """What a row quotes, once it is known to have a price. `unit` is that of `as_quotes`."""
    name = _instrument(row["instrument"].text)
    strip = name in ("cap", "floor")
    if "pair" in row:
        if strip or not (pair := PAIR.fullmatch(row["pair"].text)):
            raise ValueError("label a swaption as 1Yx5Y. For a cap, use columns start and end.")
        row = row | {"start": Cell(pair[1]), "tenor": Cell(pair[2])}
    period, overnight = _period(row, usual=0.5 if strip else 1.0), _overnight(row)
    if strip and "start" not in row:  # the market leaves out a first caplet that has fixed
        start, end = 0.0 if overnight else period, _end(row, 0, strip)
    else:
        start = _years(row, "start")
        end = _end(row, start, strip)
    strike = _strike(row, lambda: swap_rate(curve, start, end, period))
    extras = {"overnight": True} if overnight and strip else {}
    instrument = INSTRUMENTS[name](strike, start, end, period, **extras)
    convention = _convention(row)
    shift = _rate(row["shift"]) if "shift" in row else 0.0
    vol = _vol(row, unit, quoting(curve, instrument, convention, shift))
    quoted_price(curve, instrument, vol, convention, shift)
    return instrument, vol, convention, shift


def _instrument(text: str) -> str:
    if not text:
        raise ValueError("instrument is blank.")
    words = {_SHORT_FOR.get(word, word.removesuffix("s")) for word in re.findall(r"[^\W_]+", text)}
    words -= {"european"}
    if words & {"payer", "receiver"}:
        words -= {"swaption"}
    if len(words) != 1 or not words <= set(INSTRUMENTS):
        raise ValueError(f"instrument must be one of {', '.join(INSTRUMENTS)}, not {text!r:.40}.")
    return words.pop()


def _is_bare(text: str) -> bool:
    """Whether a cell is a number with no unit of its own."""
    return is_number(text) and "%" not in text


def _years(row: Row, field: str) -> float:
    text, heading = row.get(field, Cell(""))
    if not text:
        raise ValueError(f"{field} is blank.")
    if text.isdecimal() and heading.tenor_unit == "years":
        return int(text)  # whole years print as they were typed
    text = without_thousands(text) if heading.tenor_unit == "days" else text
    if _is_bare(text):
        return to_number(text)[0] * TENOR_UNITS[heading.tenor_unit]
    if field == "start" and text in ("spot", "today"):
        return 0.0
    tenor = parse_tenor(text)
    if tenor is None or tenor.words or "%" in text:
        raise ValueError(f"{field} is {text!r:.40}. Write years from today, as 0.5, 6M or 5Y.")
    return tenor.size * (1 if tenor.has_unit else TENOR_UNITS[heading.tenor_unit])


def _end(row: Row, start: float, strip: bool) -> float:
    """A tenor counts from the start. A cap's maturity is its end, but a swaption's may not be."""
    ends = [_years(row, field) for field in ("end", "maturity") if field in row]
    if "tenor" in row:
        ends.append(start + _years(row, "tenor"))
    if not ends:
        raise ValueError("end is blank.")
    if not strip and "maturity" in row and len(ends) == 1:
        raise ValueError(
            "a swaption's maturity may count from today or from its expiry. "
            "Rename the column end if from today, or tenor if from the expiry."
        )
    if not math.isclose(min(ends), max(ends), abs_tol=1e-9):
        raise ValueError(
            f"the columns give two ends, {ends[0]:g} and {ends[-1]:g}: a tenor is the length from "
            "start to end. If it is the time between payments, rename it period."
        )
    return ends[0]


def _period(row: Row, usual: float) -> float:
    """The years between payments."""
    field = "period" if "period" in row else "frequency"
    if field not in row:
        return usual
    text = row[field].text
    if period := COMPOUNDING.get(re.sub(r"\W|(?<=annual)ly", "", text)):
        return period
    if field == "frequency" and is_number(text) and to_number(text)[0] != 1:
        raise ValueError(
            f"a frequency of {text} may count payments, months or years. Write it as 3M, 6M or 1Y."
        )
    return _years(row, field)


def _unit(cell: Cell) -> str | None:
    """The unit that a cell gives, or else its heading."""
    return next(iter(units_named(cell.text)), cell.heading.unit)


def _rate(cell: Cell, unit: str | None = None) -> float:
    """A rate as a decimal. It is in `unit` if the table gives none."""
    value = to_number(re.sub(r"(?<=[\d.]) ?(bps?|basis points)$", "", cell.text))[0]
    if math.isnan(value):
        shown = repr(cell.text) if cell.text else "blank"
        raise ValueError(f"{cell.heading.field} is {shown:.40}. Write it as 0.0085, 0.85% or 85bp.")
    return value / UNITS[_unit(cell) or unit or "decimal"]


def _strike(row: Row, at_the_money: Callable[[], float]) -> float:
    """A strike such as 2.5%, ATM or ATM+50bp. A blank one is at the money."""
    text, heading = row.get("strike", Cell("atm"))
    if text.startswith("+"):
        raise ValueError(f"strike is {text!r:.40}. If it counts from the money, write ATM{text}.")
    match = re.fullmatch(r"(?:atmf?|at.the.money)(?: ?([-+]) ?(.+))?", text)
    if not match:
        return _rate(row["strike"])
    if own := row.get("atm strike"):
        if not _unit(own) and abs(_rate(own) - at_the_money()) > 0.01:
            raise ValueError(f"the ATM strike is {own.text}. Add (%) or (decimal) to its heading.")
        at_the_money = partial(_rate, own)
    if not match[1]:
        return at_the_money()
    offset = _rate(Cell(match[2], heading))
    if _is_bare(match[2]) and (offset >= 0.1 or heading.unit == "percent"):
        raise ValueError(
            f"strike is {text!r:.40}. Give the offset a unit, as ATM+50bp or ATM+0.5%."
        )
    return at_the_money() + (offset if match[1] == "+" else -offset)


def _overnight(row: Row) -> bool:
    text = row.get("overnight", Cell("no")).text
    value = to_number(text)[0] if is_number(text) else _FLAGS.get(text, text)
    return checks.flag("overnight", value)


def _convention(row: Row) -> str:
    heading = row["vol"].heading
    if "convention" not in row:
        return heading.convention or "normal"
    convention = convention_named(row["convention"].text) or row["convention"].text
    checks.choice("convention", convention, ("normal", "black"))
    if heading.convention not in (None, convention):
        raise ValueError(
            f"convention is {convention}, but the heading of vol says {heading.convention}."
        )
    return convention


def _vol(row: Row, unit: str | None, formula: Quoting) -> float:
    """A spreadsheet stores a cell that shows 20% as 0.2, whatever its heading says."""
    cell, stated = row["vol"], _unit(row["vol"])
    if unit and stated not in (None, unit):
        raise ValueError(
            f"unit={unit!r}, but the table gives vol in {stated}. Leave unit out, and write it in "
            "any cell that needs it."
        )
    vol = _rate(cell, unit) + (_rate(row["atm vol"], unit) if "atm vol" in row else 0)
    unit, bare = stated or unit or "decimal", _is_bare(cell.text)
    lowest = 2e-4 if formula.convention == "normal" else 0.015
    if vol >= formula.highest:
        message = f"vol={vol:g} means {vol:.0%}, too much for a {formula.convention} volatility."
    elif bare and unit != "decimal" and 0 < vol < lowest:
        message = f"vol is {cell.text}, which is too small to be in {unit}."
    else:
        return vol
    if vol >= formula.highest and "convention" not in row and not cell.heading.convention:
        message += " If these are Black volatilities, write Black in a title or a grid's corner, "
        message += "or add a column convention that says black."
    fits = [u for u in UNITS if lowest <= vol * UNITS[unit] / UNITS[u] < formula.highest]
    if fits and "%" not in cell.text:
        message += " If the table's unit is wrong, take it out." if stated else ""
        message += f" To give the unit, use as_quotes(curve, quotes, {either('unit', fits)})."
    raise ValueError(message)

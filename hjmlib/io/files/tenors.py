"""Column headings as tenors in years: 10, 1/12, 3 Mo, 14Y11M, ecb_5y, y0.25, overnight."""

from __future__ import annotations

import numbers
import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from hjmlib.checks import MAX_YEARS
from hjmlib.io.files.cells import clean, without_thousands
from hjmlib.io.files.options import either
from hjmlib.io.files.series import Series, find_series

MAX_TENORS = 2000  # a covariance is taken of them
TENOR_UNITS = {
    "years": 1.0,
    "months": 1 / 12,
    "days": 1 / 365,
    "business days": 1 / 252,
    "hundredths": 0.01,
}
_BUSINESS_DAYS = r"(?:business|working|trading|bus\.?)[ _-]?days?|(?<![a-z])bdays?"
TENOR_HEADING = re.compile(
    r"(tenor|maturity|maturities|term|laufzeit|[ée]ch[ée]ance|maturité|plazo|срок)(?![a-z])"
    r"|(t|tau|ttm|horizon|variable|years|months|days|(time|years|months|days).to.maturity)$"
    rf"|({_BUSINESS_DAYS})(?<=s)(.to.maturity)?$"
)
_WORDS = {
    1.0: "y yr yrs year years a an ans année années año años anno anni ano anos j jahr jahre "
    "jaar år г год года лет 年 년",
    1 / 12: "m mo mos mth mths mon month months mois monat monate mes meses mese mesi м мес "
    "月 ヶ月 か月 カ月 个月 個月 개월",
    7 / 365: "w wk wks week weeks",
    1 / 365: "d day days",
    1 / 252: "bd",
}
UNITS = {word: years for years, words in _WORDS.items() for word in words.split()}
# The point in USD.5Y parts two words. Only one that follows no letter starts a number.
_NUMBER = r"(\d{1,6}(?:\.\d*)?(?:/[1-9]\d?|e[-+]\d\d?)?|(?<![^\W_])\.\d+)"
_UNIT = "(" + "|".join(sorted(UNITS, key=len, reverse=True)) + r")(?![^\W\d_])"
_WITH_UNIT = re.compile(rf"(\D*?){_NUMBER}[ _-]?{_UNIT}(?:[ _]?{_NUMBER} ?{_UNIT})?(\D*)")
_BARE = re.compile(rf"(\D*?){_NUMBER}( ?\(?%\)?)?")
_CODE = re.compile(r"(\D*)(\d{1,5})(\D*)")
_CHANGE = re.compile(r"(?<![a-z])(chg|changes?|diff|δ)(?![a-z])")
_MARKS = str.maketrans({"¼": ".25", "½": ".5", "¾": ".75", **dict.fromkeys("¹²³⁴†", "")})
_PREFIXES = {"", "t", "tau", "τ", "x", "r", "f", "z", "tenor", "maturity", "term", "rate", "yield"}
_PREFIXES |= {"fwd", "forward", "zero", "spot", "par"}


class Tenor(NamedTuple):
    """`size` is in years if the heading has a unit. `words` is the rest of the heading.

    If the number is part of a code that no `series` explains, `digits` is how it was written.
    `in_days` is the size of a bare number such as 2,520 if it counts days.
    """

    size: float
    has_unit: bool
    words: str = ""
    digits: str = ""
    series: Series | None = None
    in_days: float = 0


def parse_tenor(cell: Any) -> Tenor | None:
    """The tenor that a heading names, or None."""
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        return Tenor(float(cell), False) if 0 <= float(cell) < 1e6 else None
    text = clean(str(cell)[:1000].translate(_MARKS)).strip("'")
    if found := find_series(text):
        series, years, name = found
        return Tenor(years, True, name, series=series)
    if (whole := without_thousands(text)) != text and (tenor := parse_tenor(whole)):
        if re.search(r"(?<![a-z])(d|bd|days?)$", text):
            return tenor
        if whole.isdigit():
            size = tenor.size if " " in text else tenor.size / 1000
            return Tenor(size, False, in_days=tenor.size)
    text = re.sub(r"(?<=\S) ?[(\[]\d[)\]]$|\*+$", "", text[:300])  # a footnote's mark
    text = re.sub(r"(?<=\d)_(?=\d)|,", ".", text)  # 0_5 and 0,5
    text = re.sub(r"(?<=\d) (?=\.\d)", "", text)  # 1 ½
    text = re.sub(_BUSINESS_DAYS, "bd", text)
    if text in ("on", "o/n", "overnight"):
        return Tenor(0, True)
    if match := _WITH_UNIT.fullmatch(text):
        before, first, unit, second, smaller, after = match.groups()
        if second and UNITS[smaller] >= UNITS[unit]:
            return None  # 1y1y and 2y10y name forward swaps or spreads
        years = _value(first) * UNITS[unit] + (_value(second) * UNITS[smaller] if second else 0)
        digits = first if re.search(r"[a-z][._]?$", before) else ""
        return Tenor(years, True, f"{before} {after}".strip(" _-."), digits)
    if match := _BARE.fullmatch(text):
        words = match[1].strip(" _=.")
        if words in UNITS:
            return Tenor(_value(match[2]) * UNITS[words], True, digits=match[2])
        return Tenor(_value(match[2]), False, words)
    return None


def unit_named(text: str) -> float:
    """The years in the unit that lower-case text names, as "maturity (months)" does, or else 0."""
    word = re.sub(
        r"\b(maturity|tenor|term|in)\b|[ ()\[\].:]", "", re.sub(_BUSINESS_DAYS, "bd", text)
    )
    return UNITS.get(word, 0) if word not in ("a", "j") else 0  # those may be names of curves


def _value(text: str) -> float:
    """A number such as 0.5 or 1/12."""
    top, _, bottom = text.partition("/")
    return float(top) / float(bottom or 1)


def find_tenors(row: list[Any]) -> dict[int, Tenor]:
    """The columns of `row` that name tenors. "BETA0" does not, but "ecb_0" beside "ecb_3m" does."""
    parsed = {i: tenor for i, cell in enumerate(_in_context(row)) if (tenor := parse_tenor(cell))}
    parsed = {i: tenor for i, tenor in parsed.items() if not _CHANGE.search(tenor.words)}
    known = {tenor.words for tenor in parsed.values() if tenor.has_unit}
    if not any(tenor.series and tenor.series.layout for tenor in parsed.values()):
        known |= _PREFIXES  # beside a publisher's codes, TAU1 is no tenor
    return {i: tenor for i, tenor in parsed.items() if tenor.has_unit or tenor.words in known}


def find_codes(row: list[Any]) -> dict[int, Tenor]:
    """The columns of `row` whose headings differ only in a number, such as GOV2 and GOV10."""
    codes = {}
    for i, cell in enumerate(_in_context(row)):
        match = _CODE.fullmatch(clean(cell))
        if match and re.search("[a-z]", match[0]):
            codes[i] = Tenor(float(match[2]), False, f"{match[1]} {match[3]}".strip(), match[2])
    sizes = Counter(code.words for code in codes.values())
    return {i: code for i, code in codes.items() if sizes[code.words] > 1}


def _shared_start(texts: list[str]) -> str:
    start = texts[0]
    while not all(text.startswith(start) for text in texts):
        start = start[:-1]
    return start


def _in_context(row: list[Any]) -> list[Any]:
    """The headings, rewritten where only their neighbours show which digits are the tenor."""
    texts = {i: clean(cell) for i, cell in enumerate(row) if isinstance(cell, str)}
    texts = {i: text for i, text in texts.items() if re.match(r"[a-z].*\d", text)}
    if len(texts) < 2 or any(find_series(text) for text in texts.values()):
        return row
    # In EUR6M_2Y and EUR6M_10Y, the digits that every heading starts with name the curve.
    shared = _shared_start(list(texts.values()))
    stem = re.match(r".*(?:[a-z]{2}[1-9]|[a-z]\d\d).*(?:[ _/]|\.(?=[a-z])|(?<=[a-z])\.)", shared)
    # So do those that every heading ends with, after its tenor, as in GB.2Y.V1 and GB.10Y.V1.
    ending = _shared_start([text[::-1] for text in texts.values()])[::-1]
    tail = re.search(r"[ _./][a-z]+\d.*", ending)
    row = list(row)
    if tail and all(re.search(r"\d", text.removesuffix(tail[0])) for text in texts.values()):
        for i, text in texts.items():
            row[i] = texts[i] = text.removesuffix(tail[0]) + re.sub(r"\d", "#", tail[0])
    # Beside y1, the point in y.5 is a decimal one.
    undotted = {m[0] for text in texts.values() if (m := re.match(r"\D*[a-z](?=\d)", text))}
    for i, text in texts.items():
        if stem:
            row[i] = re.sub(r"\d", "#", stem[0]) + text[stem.end() :]
        elif re.match(r"\D+\.\d", text) and text.partition(".")[0] in undotted:
            row[i] = text.replace(".", "0.", 1)
    return row


def _may_be_hundredths(tenors: Collection[Tenor]) -> bool:
    """Whether codes such as ZC25D and ZC100D may count hundredths of a year."""
    if len(tenors) < 2 or not all(t.digits.isdigit() and int(t.digits) % 25 == 0 for t in tenors):
        return False
    return any(len(tenor.digits) > 2 or 0 < tenor.size < 1 for tenor in tenors)


def _may_be_daily(tenors: Collection[Tenor]) -> bool:
    """Whether the D in codes such as GOV2D and GOV10D may mean daily: few rates are for 2 days."""
    if not all(t.digits.isdigit() and t.size == int(t.digits) * UNITS["d"] for t in tenors):
        return False
    return any(1 < int(t.digits) < 28 and int(t.digits) not in (7, 14, 15, 21) for t in tenors)


def in_years(tenors: Mapping[Any, Tenor], labels: str, tenor_unit: str | None) -> dict[Any, float]:
    """Give bare numbers their unit: `tenor_unit`, or the one that `labels` names, or years."""
    if _may_be_hundredths(tenors.values()) or _may_be_daily(tenors.values()):
        tenors = {i: Tenor(float(t.digits), False, t.words, t.digits) for i, t in tenors.items()}
    codes = [t.digits for t in tenors.values() if t.digits and t.has_unit and t.size >= 1]
    padded = [digits for digits in codes if re.match(r"0\d", digits)]
    if padded and any(len(digits) == 1 for digits in codes):  # y05 beside y1
        raise ValueError(
            f"a heading has the tenor {padded[0]}, which may have lost a decimal point. "
            "Write the tenors as 6M, 1Y and so on."
        )
    unit = tenor_unit or _unit_of([t for t in tenors.values() if not t.has_unit], labels)
    scale = TENOR_UNITS[unit]
    sizes = {i: t.in_days if t.in_days and "days" in unit else t.size for i, t in tenors.items()}
    years = {i: snap(sizes[i] * (1 if t.has_unit else scale)) for i, t in tenors.items()}
    if (count := len(set(years.values()))) > MAX_TENORS:
        raise ValueError(f"it has {count:,} tenors, over the limit of 2,000. Drop some.")
    return years


def _unit_of(bare: list[Tenor], labels: str) -> str:
    """The unit of tenors that have none of their own, unless there is reason to ask."""
    sizes = [tenor.size for tenor in bare]
    longest = max(sizes, default=0)
    codes = any(tenor.digits for tenor in bare)
    usual = ("months", "days", "business days", "years")
    possible = [unit for unit in usual if longest * TENOR_UNITS[unit] <= MAX_YEARS]
    if _may_be_hundredths(bare):
        possible.insert(0, "hundredths")
    if len(sizes) > 1 and all(1950 < size < 2150 for size in sizes):
        raise ValueError("the tenors look like calendar years. Give the time to each maturity.")
    if codes and min(sizes) > max(1000, longest / 1.5):
        raise ValueError("the headings are serial numbers, not tenors. Rename them as 6M or 2Y.")
    if not possible:
        raise ValueError(f"a tenor is {longest:g}, which is over {MAX_YEARS:g} years in any unit.")
    remedy = either("tenor_unit", possible)
    if codes:
        listed = ", ".join(tenor.digits for tenor in bare[:4])
        raise ValueError(
            f"the headings are codes, and do not say what their numbers ({listed}) count. "
            f"If those are tenors, pass {remedy}."
        )
    if re.search(rf"({_BUSINESS_DAYS})(?<=s)|\(bd\)", labels):
        return "business days"
    named = re.search(r"(?<![a-z])(day|month|year)s(?![a-z])|(?:in |\()(day|month|year)\b", labels)
    if named and "day" in named.groups() and 252 in sizes and all(s % 21 == 0 for s in sizes):
        raise ValueError(
            "the days may be business days. Pass tenor_unit='business days' or 'days'."
        )
    long = [size for size in sizes if size >= 12]
    whole = all(size % 1 == 0 for size in sizes) and all(size % 6 == 0 for size in long)
    if not named and (longest > 100 or (whole and len(long) > 1)):
        raise ValueError(
            f"the tenors are bare numbers up to {longest:g}, which may be months. Pass {remedy}."
        )
    if sizes not in (sorted(sizes), sorted(sizes, reverse=True)):
        raise ValueError(
            "the tenors are bare numbers out of order, as if some were months and some years. "
            f"Write them as 6M, 1Y and so on. If they are all in one unit, pass {remedy}."
        )
    return f"{named[1] or named[2]}s" if named else "years"


def is_whole_months(years: Any) -> Any:
    """Whether numbers could be tenors, even if they were rounded. Rates seldom are."""
    return abs(12 * years - np.round(12 * years)) < 0.07


def snap(years: float) -> float:
    """0.0833 and 0.08333333 both mean one month, and must be one column when files are joined."""
    months = round(12 * years)
    return months / 12 if abs(years - months / 12) < 5e-5 else years

"""Column headings as tenors in years: 10, 1/12, 3 Mo, 14Y11M, ecb_5y, y0.25, overnight."""

import math
import numbers
import re
import unicodedata
from typing import Any, NamedTuple

_WORDS = {
    1.0: "y yr yrs year years a an ans année années año años anno anni ano anos j jahr jahre "
    "г год года лет 年",
    1 / 12: "m mo mos mth mths mon month months mois monat monate mes meses mese mesi м мес",
    7 / 365: "w wk wks week weeks",
    1 / 365: "d day days",
}
UNITS = {word: years for years, words in _WORDS.items() for word in words.split()}
_NUMBER = r"(\d{1,6}(?:\.\d*)?(?:/[1-9]\d?|e[-+]\d\d?)?|\.\d+)"
_UNIT = "(" + "|".join(sorted(UNITS, key=len, reverse=True)) + r")(?![^\W\d_])"
_WITH_UNIT = re.compile(rf"(\D*?){_NUMBER}[ _-]?{_UNIT}(?:[ _]?{_NUMBER} ?{_UNIT})?(\D*)")
_BARE = re.compile(rf"(\D*?){_NUMBER}( ?\(?%\)?)?")
_MARKS = str.maketrans({"¼": ".25", "½": ".5", "¾": ".75", **dict.fromkeys("¹²³⁴†", "")})
_PREFIXES = {"", "t", "tau", "τ", "x", "r", "f", "z", "tenor", "maturity", "term", "rate", "yield"}
_PREFIXES |= {"fwd", "forward", "zero", "spot", "par"}


class Tenor(NamedTuple):
    """`size` is in years if the heading has a unit. `words` is the rest of the heading."""

    size: float
    has_unit: bool
    words: str


def clean(cell: Any) -> str:
    """A cell as lower-case text, without invisible characters or odd spaces."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    text = re.sub(
        "[\u200b-\u200f\u202a-\u202e\ufeff]", "", unicodedata.normalize("NFKC", str(cell))
    )
    return " ".join(text.lower().split()).replace("−", "-")


def parse_tenor(cell: Any) -> Tenor | None:
    """The tenor that a heading names, or None."""
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        return Tenor(float(cell), False, "") if 0 <= float(cell) < 1e6 else None
    text = clean(str(cell)[:300].translate(_MARKS)).replace(",", ".").strip("'")
    text = re.sub(r"(?<=\d)_(?=\d)", ".", re.sub(r"(?<=\S) ?[(\[]\d[)\]]$|\*+$", "", text))
    if match := re.fullmatch(r"zc(\d{3,4})yr", text):  # the Bank of Canada counts in hundredths
        return Tenor(int(match[1]) / 100, True, "")
    if text in ("on", "o/n", "overnight"):
        return Tenor(0, True, "")
    if match := _WITH_UNIT.fullmatch(text):
        before, first, unit, second, smaller, after = match.groups()
        if second and UNITS[smaller] >= UNITS[unit]:
            return None  # 1y1y and 2y10y name forward swaps or spreads
        years = _value(first) * UNITS[unit] + (_value(second) * UNITS[smaller] if second else 0)
        return Tenor(years, True, f"{before} {after}".strip(" _-."))
    if match := _BARE.fullmatch(text):
        words = match[1].strip(" _=")
        if words in UNITS:
            return Tenor(_value(match[2]) * UNITS[words], True, "")
        return Tenor(_value(match[2]), False, words)
    return None


def find_tenors(row: list[Any]) -> dict[int, Tenor]:
    """The columns of `row` that name tenors. "BETA0" does not, but "ecb_0" beside "ecb_3m" does."""
    parsed = {i: tenor for i, cell in enumerate(row) if (tenor := parse_tenor(cell))}
    known = _PREFIXES | {tenor.words for tenor in parsed.values() if tenor.has_unit}
    return {i: tenor for i, tenor in parsed.items() if tenor.has_unit or tenor.words in known}


def in_years(tenors: dict[int, Tenor], labels: str, tenor_unit: str | None) -> dict[int, float]:
    """Give bare numbers their unit: `tenor_unit`, or the one that `labels` names, or years."""
    bare = [tenor.size for tenor in tenors.values() if not tenor.has_unit]
    named = re.search(r"(?<![a-z])(day|month|year)s(?![a-z])|(?:in |\()(day|month|year)\b", labels)
    unit = tenor_unit or (named and (named[1] or named[2]))
    long = [size for size in bare if size >= 12]
    whole = all(size % 1 == 0 for size in bare) and all(size % 6 == 0 for size in long)
    if bare and not unit and (max(bare) > 100 or (whole and len(long) > 1)):
        raise ValueError(
            f"the tenors are bare numbers up to {max(bare):g}, which may be months. "
            "Pass tenor_unit='months', 'days' or 'years'."
        )
    if not tenor_unit and bare not in (sorted(bare), sorted(bare, reverse=True)):
        raise ValueError(
            "the tenors are bare numbers out of order, as if some were months and some years. "
            "Write them as 6M, 1Y and so on, or pass tenor_unit if they are all one."
        )
    scale = UNITS[unit or "years"]
    return {i: snap(t.size * (1 if t.has_unit else scale)) for i, t in tenors.items()}


def snap(years: float) -> float:
    """0.0833 and 0.08333333 both mean one month, and must be one column when files are joined."""
    months = round(12 * years)
    return months / 12 if abs(years - months / 12) < 5e-5 else years


def _value(text: str) -> float:
    top, _, bottom = text.partition("/")
    return float(top) / float(bottom or 1)

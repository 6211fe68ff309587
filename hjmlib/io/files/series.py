"""Publishers' series codes: the tenor that each stands for, and what its rates mean."""

from __future__ import annotations

import re
from typing import NamedTuple


class Series(NamedTuple):
    """A family of codes, which `select` knows as `code`.

    In `pattern`, the groups y, m and h hold years, months and hundredths of a year, and `curve`
    tells one issuer from another. A series with a `layout` is in percent and of a known `kind`,
    which the reader cannot overrule if it is `firm`. `period` is as in `Quotes`. `basis` is
    "real" or "inflation" if the rates are not nominal.
    """

    code: str
    pattern: str
    layout: str = ""
    kind: str | None = None
    period: float | None = None
    dayfirst: bool | None = None
    firm: bool = False
    basis: str = ""


def _ecb(code: str, kind: str, period: float) -> Series:
    """Keys such as YC.B.U2.EUR.4F.G_N_A.SV_C_YM.IF_14Y11M, or their last part."""
    issuer = r"(?:(?P<curve>g_n_[a-z])\.sv_c_ym\.|^)"
    tenor = r"(?=\d)(?:(?P<y>\d+)y)?(?:(?P<m>\d+)m)?(?![a-z\d])"
    return Series(code, f"{issuer}{code}_{tenor}", "ECB yield curve", kind, period, firm=True)


def _fed(code: str, kind: str, basis: str = "") -> Series:
    """The columns of the Federal Reserve's fitted curves, such as SVENY01."""
    period = 0.5 if kind == "par" else 0
    layout = "Federal Reserve yield curve"
    return Series(code, rf"^{code}(?P<y>\d\d?)$", layout, kind, period, False, basis=basis)


def _rba(code: str, kind: str) -> Series:
    """FZCY25D is the yield for 0.25 years. The D is for daily."""
    return Series(code, rf"^{code}(?P<h>\d+)d$", "Reserve Bank of Australia F17", kind, 0, True)


_FRED = r"(?:(?P<m>\d+)mo?|(?P<y>\d+))(?:_\d{8})?$"
_H15 = r"\briflgfc(?:m(?P<m>\d\d)|y(?P<y>\d\d))"

# Of several in one file, the first is read, unless `kind` or `select` asks for another.
SERIES = [
    _ecb("if", "forward", 0),
    _ecb("sr", "zero", 0),
    _ecb("py", "par", 1 / 48),  # 48 coupons a year are within 0.2 bp of continuous ones
    Series("dgs", f"^d?gs{_FRED}", "FRED DGS series", "par", 0.5, False, firm=True),
    Series("dfii", f"^d?fii{_FRED}", "FRED DFII series", "par", 0.5, False, basis="real"),
    Series("riflgfc", f"{_H15}_n", "Federal Reserve H.15", "par", 0.5, False),
    Series("xii", f"{_H15}_xii", "Federal Reserve H.15", "par", 0.5, False, basis="real"),
    _fed("svenf", "forward"),
    _fed("sveny", "zero"),
    _fed("svenpy", "par"),
    _fed("tipsf", "forward", "real"),
    _fed("tipsy", "zero", "real"),
    _fed("tipspy", "par", "real"),
    _fed("bkeven", "zero", "inflation"),
    _fed("bkevenf", "forward", "inflation"),
    _fed("bkevenpy", "par", "inflation"),
    _rba("fzcy", "zero"),
    _rba("fzcf", "forward"),
    _rba("fzcd", "discount"),
    Series("zc", r"^zc(?P<h>\d{3,4})yr$"),  # the Bank of Canada
    Series("curncy", r"^(?P<curve>[a-z]{4,7})(?P<y>\d\d?) (?:[a-z]+ )?curncy$"),  # Bloomberg
    Series("rr", r"^(?P<curve>[a-z]{2})(?:(?P<y>\d+)y|(?P<m>\d+)m)t=(?:rr|x)$"),  # Reuters
]
# The Treasury has no codes. It is known by the style of its headings: 1 Mo, 1.5 Month, 30 Yr.
TREASURY = Series("", r"^[\d.]+ (mo|month|yr)$", "US Treasury par yields", "par", 0.5, False)

_PATTERNS = {series: re.compile(series.pattern) for series in SERIES}
_PER_YEAR = {"y": 1, "m": 12, "h": 100}


def find_series(text: str) -> tuple[Series, float, str] | None:
    """The series that a lower-case heading belongs to, its tenor in years, and its curve's name."""
    for series, pattern in _PATTERNS.items():
        if match := pattern.search(text):
            groups = match.groupdict("")
            years = sum(float(groups.get(name) or 0) / n for name, n in _PER_YEAR.items())
            return series, years, f"{groups.get('curve', '')} {series.code}".strip()
    return None

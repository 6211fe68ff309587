"""Of the curves in one table, the one to read. Rival curves are never mixed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from hjmlib.io.files.cells import clean, is_text
from hjmlib.io.files.dates import split_date
from hjmlib.io.files.options import CHOSEN, Options, selected
from hjmlib.io.files.quotes import kinds_named
from hjmlib.io.files.series import SERIES, Series
from hjmlib.io.files.sheets import Notes
from hjmlib.io.files.tenors import Tenor

# Two labels under one of these headings are always two curves. Under the wider set they may be.
RIVAL_HEADING = re.compile(r"(curve|currency|ccy|country|index|compounding)(.?(name|code))?")
CURVE_HEADING = re.compile(r"curve|currency|ccy|country|series|name|index|market|type|compounding")
# Words that may differ between the headings of one curve
_NEUTRAL = re.compile(r"(t|bill|note|bond|gilt|treasury|yield|rate|tenor|maturity)s?")
_CURRENCY = re.compile(
    r"\b(usd|eur|gbp|jpy|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|rub|try|zar|brl|mxn|cny|hkd|"
    r"sgd|inr|krw|us|uk|de|fr|it|es|jp|ch|ca|au)\b"
)
_BENCHMARKS = (r"\b(ois|sofr|sonia|estr|eonia)(?![a-z])", r"ibor(?![a-z])")


def curve_name(tenor: Tenor) -> str:
    """The words of a heading that tell its curve from another: "usd" for "USD 2Y yield"."""
    if tenor.series:
        return tenor.words
    return " ".join(w for w in re.findall(r"[^\W_]+", tenor.words) if not _NEUTRAL.fullmatch(w))


def is_name(cell: Any) -> bool:
    """Whether a cell could name a curve: it is no number, and no date."""
    return is_text(cell) and not split_date(cell)


def are_curves(names: Collection[str]) -> bool:
    """Whether these name different curves, and not the parts of one, as "deposits" and "swaps"."""
    texts = {clean(name).replace("_", " ") for name in names}
    aspects = (_CURRENCY.findall, kinds_named, _benchmarks_named)
    return any(len({tuple(named(text)) for text in texts} - {()}) > 1 for named in aspects)


def _benchmarks_named(text: str) -> list[str]:
    return [family for family in _BENCHMARKS if re.search(family, text)]


def likely_curves(
    names: Mapping[Any, str], tenors: Mapping[Any, Tenor], options: Options, strays: bool = False
) -> tuple[list[str], Notes]:
    """The curves that `select`, `kind` and a publisher's order leave, and notes on the choice.

    `names` gives the curve of each of the `tenors`. With `strays`, a name with one tenor, such as
    "1Y average", is no rival to a curve, and a curve with no name is the main one.
    """
    counts = Counter(name for key, name in names.items() if tenors[key].size)
    series = {names[key]: tenor.series for key, tenor in tenors.items() if tenor.series}
    chosen = selected(counts, options.select)
    notes: Notes = (f"{CHOSEN}{options.select}",) if chosen else ()
    chosen = chosen or list(counts)
    if len(chosen) > 1:
        firm = [name for name in chosen if name in series and series[name].firm]
        if strays:
            chosen = [name for name in chosen if counts[name] > 1 or name in firm] or chosen
        known = [name for name in chosen if name in series and series[name].layout]
        if firm or known == chosen:
            chosen = [min(known, key=lambda name: _preference(name, series[name], options.kind))]
            notes += (f"of several curves, {chosen[0].upper()} was read: kind and select choose",)
        chosen = of_kind(chosen, options)
        if strays and "" in chosen and counts[""] > 1:
            chosen = [""]
    return chosen, notes


def of_kind(names: list[str], options: Options) -> list[str]:
    """The names that mention the `kind` that was asked for, or else all of them."""
    return [name for name in names if options.kind in kinds_named(clean(name))] or names


def _preference(name: str, series: Series, kind: str | None) -> tuple[str, bool, int]:
    """The order in which a publisher's curves are wanted."""
    issuer = name.removesuffix(series.code)  # the ECB's AAA curve, G_N_A, sorts first
    return issuer, series.kind != kind, SERIES.index(series)

"""What a table's numbers mean: its codes or its words tell, or else the reader is asked."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from hjmlib.io.files import units
from hjmlib.io.files.cells import filled
from hjmlib.io.files.options import DOUBT, Options
from hjmlib.io.files.quotes import COMPOUNDING, Quotes, kinds_named, rates_named
from hjmlib.io.files.series import TREASURY
from hjmlib.io.files.sheets import Notes
from hjmlib.io.files.table import Table, text_of
from hjmlib.market.frequency import sampling_frequency

PLAIN = "dates by tenors"
NOT_NOMINAL = "these are {} rates, not nominal interest rates"
HEADER_ROWS = 12  # rows above the rates in which "Compounding, quarterly" is looked for
_ABBREVIATIONS = {
    r"(nacs|s\.a\.(?=\)))": "semiannual",
    "naca": "annual",
    "nacq": "quarterly",
    "nacm": "monthly",
    "nacc": "continuous",
}
_FOR_A_TERM = re.compile(r"(\d|one|three|six)\W?(y|m|year|month)\w*\W+(forward|fwd)")


def interpret(table: Table, options: Options) -> Quotes:
    """The quotes in any table of dates and tenors."""
    series = table.series if table.series and table.series.layout else None
    if table.values.empty:
        if series:  # a publisher's file for a year that has only just begun
            return Quotes(series.layout, "", "", table.values)
        raise ValueError("it has a header, but no rates below it.")
    values = table.values.to_numpy()
    if series and series.firm and options.kind not in (None, series.kind):
        raise ValueError(
            f"kind={options.kind!r}, but {series.layout} holds {series.kind} rates. Leave kind out."
        )
    if series and not (series.firm or options.unit) and units.like_decimals(values):
        series = None  # the publisher's headings, but not its numbers
    table = replace(table, series=series)
    kind, kind_notes = _kind(table, options)
    notes = (*table.notes, *kind_notes, *_contradictions(table, options))
    if series is TREASURY and kind != "par":  # only the style of its headings said so
        table, series = replace(table, series=None), None
    notes += basis_note(table, options)
    layout = series.layout if series else PLAIN
    if kind == "discount":
        factors, name = units.discount_factors(table, options)
        return Quotes(layout, kind, name, factors, None, 0, notes, table.dropped, table.origin)
    unit = units.find_unit(table, options)
    if unit.name == "bp":
        units.check_thousands(table, options)
    rates, unit_notes = units.in_decimals(table, unit)
    period, period_notes = _period(table, kind, options)
    notes += unit_notes + period_notes
    if not series and units.like_discounts(table.values):
        notes += ("the rates look like discount factors: if they are, pass kind='discount'",)
    return Quotes(layout, kind, unit.name, rates, None, period, notes, table.dropped, table.origin)


def _contradictions(table: Table, options: Options) -> Notes:
    """Notes on a `kind` or a `unit` that overrules what the file says."""
    stated = {}
    with suppress(ValueError):  # it does not say
        stated["kind"] = options.kind and _kind(table, replace(options, kind=None))[0]
    with suppress(ValueError):
        if options.unit and options.kind != "discount":
            unit = units.find_unit(table, replace(options, unit=None))
            stated["unit"] = unit.name if unit.source == "file" else None
    return tuple(
        _contradiction(option, said, getattr(options, option))
        for option, said in stated.items()
        if said not in (None, getattr(options, option))
    )


def _contradiction(option: str, stated: str, given: str) -> str:
    return f"{DOUBT}{option}: the file indicates {stated}, but it was read as {given}"


def _period(table: Table, kind: str, options: Options) -> tuple[float | None, Notes]:
    """The compounding that the publisher, a label, the headings or the titles state."""
    labels = [f"{heading} {label}".lower() for heading, label in table.labels.items()]
    bracketed = re.findall(r"\((\w+(?:\W\w+)?)\)", table.words.titles)
    block = table.sheet.head[: table.rows.min()][-HEADER_ROWS:]
    text = " ".join([*table.words, *labels, table.footnotes, text_of([row[:2] for row in block])])
    if kind == "par":  # a par rate compounds as often as its coupons are paid
        text = re.sub(r"(?<!zero.)coupon|fixed\W+freq\w*", "compounding", text)
    outright = compounding_named(text)
    name = outright or compounding_named(table.words.headings, alone=True)
    name = name or next((w for w in bracketed if w == compounding_named(w, alone=True)), None)
    if table.series and table.series.kind == kind:
        return table.series.period, ()
    days = table.values.index.unique().sort_values()
    if not outright and _is_frequency(name, days):
        return None, (f"{name} was taken to be the frequency of the rows, not the compounding",)
    if name and options.compounding not in (None, name):
        return None, (_contradiction("compounding", name, options.compounding),)
    if name == "simple" and kind == "zero":
        raise ValueError("its rates are simple interest. Convert them to discount factors.")
    return COMPOUNDING.get(name or ""), ()


def _is_frequency(name: str | None, days: pd.Index) -> bool:
    """Whether a word such as "monthly" may say how far apart these rows are."""
    if name not in ("annual", "quarterly", "monthly") or len(days) < 3:
        return False
    return days.dtype.kind != "M" or sampling_frequency(days)[1] * COMPOUNDING[name] == 1


def compounding_named(text: str, alone: bool = False) -> str | None:
    """The compounding that lower-case text states. In a heading its name may stand `alone`."""
    text = re.sub(r"semi\W+", "semi", re.sub(r"half\W+year", "semiannual", text.replace("_", " ")))
    for short, name in _ABBREVIATIONS.items():
        text = re.sub(rf"(?<![a-z.]){short}(?![a-z])", f"{name} compounding", text)
    for name in [*COMPOUNDING, "simple"]:
        word = rf"\b{name}(ly)?\b"
        if re.search(rf"{word}\W+(comp(\b|ound)|30\w?/|act/)|compound\w*\W+{word}", text):
            return name
        # An annual rate is one for a year, and a monthly average is no compounding either.
        other = r"\W*(rate|yield|zero|spot|per)" if name == "annual" else r"\W*(av|mean|data|end)"
        if alone and re.search(rf"{word}(?!{other})", text):
            return name
    return None


def basis_note(table: Table, options: Options) -> Notes:
    """What the report says of rates that are not nominal."""
    above = table.sheet.head[: table.rows.min(initial=10)]
    titles = text_of([row for row in above if len(filled(row)) == 1])  # not a list of other series
    names = f"{table.sheet.name} {options.file}".lower()
    basis = _basis_named(f"{table.words.headings} {titles} {names}")
    basis = table.series.basis if table.series else basis
    return (NOT_NOMINAL.format(basis),) if basis else ()


def _basis_named(text: str) -> str:
    """Return "real" or "inflation" if some lower-case text says that the rates are not nominal."""
    words = set(re.findall(r"real.time|break.?even|(?:index|inflation).[a-z]+ed|[a-z]+", text))
    if "nominal" in words:
        return ""
    if any(re.fullmatch(r"real|tips|linkers?|(index|inflation).[a-z]+ed", word) for word in words):
        return "real"
    return "inflation" if any(re.fullmatch(r"inflation|break.?even", w) for w in words) else ""


def _kind(table: Table, options: Options) -> tuple[str, Notes]:
    """The kind: as given, or as published, or as the titles or the file's name say."""
    published = table.series.kind if table.series else None
    if kind := options.kind or published:
        return kind, ()
    file, words = options.file.lower(), table.words
    like_factors = units.like_discounts(table.values)
    # "Zero-coupon discount factors, per cent" would otherwise pass for zero rates of about 1%.
    if like_factors and "discount" in kinds_named(" ".join([*words, file])):
        raise ValueError(
            "it seems to hold discount factors. Pass kind='discount', or the kind of its rates."
        )
    in_titles = next(filter(None, map(rates_named, words)), [])
    in_name = rates_named(file)
    named = in_titles or in_name
    if len(named) == 1 and named[0] in (in_name or named) and not _FOR_A_TERM.search(words.titles):
        source = "titles" if in_titles else "name"
        return named[0], (f"the kind was taken from the file's {source}",)
    one_tenor = table.values.shape[1] == 1
    remedy = "kind='forward'" if one_tenor else "kind='forward', 'zero' or 'par'"
    if like_factors:
        raise ValueError(
            "the numbers look like discount factors: if so, pass kind='discount'. "
            f"If they are rates, pass {remedy}."
        )
    raise ValueError(
        "it is not clear if these are instantaneous forwards, zero rates or par yields. "
        f"Pass {remedy}." + (" The other kinds need two or more tenors." if one_tenor else "")
    )

"""What a table's numbers mean: its codes or its words tell, or else the reader is asked."""

from __future__ import annotations

import re
from dataclasses import replace

from hjmlib.io.files import units
from hjmlib.io.files.cells import filled
from hjmlib.io.files.quotes import COMPOUNDING, Options, Quotes, kinds_named, rates_named
from hjmlib.io.files.sheets import Notes
from hjmlib.io.files.table import Table, text_of

PLAIN = "dates by tenors"
NOT_NOMINAL = "these are {} rates, not nominal interest rates"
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
    notes = (*table.notes, *kind_notes, *basis_note(table, options))
    layout = series.layout if series else PLAIN
    if kind == "discount":
        factors, name = units.discount_factors(table, options)
        return Quotes(layout, kind, name, factors, None, 0, notes, table.dropped)
    unit = units.find_unit(table, options)
    if unit.name == "bp":
        units.check_thousands(table, options)
    rates, unit_notes = units.in_decimals(table, unit)
    period = period_named(" ".join(table.words))
    if series and series.kind == kind:
        period = series.period
    if not series and units.like_discounts(table.values):
        notes += ("the rates look like discount factors: if they are, pass kind='discount'",)
    return Quotes(layout, kind, unit.name, rates, None, period, notes + unit_notes, table.dropped)


def period_named(text: str) -> float | None:
    """The years between interest payments, if some lower-case text states the compounding."""
    text = re.sub(r"semi\W+", "semi", re.sub(r"half\W+year", "semiannual", text))
    for name, period in COMPOUNDING.items():
        if re.search(rf"\b{name}(ly)?\W+compound|compound\w*\W+{name}", text):
            return period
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
    if options.kind and published not in (None, options.kind):
        return options.kind, (f"the series codes say {published}, but kind says {options.kind}",)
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

"""The Bank of England's workbooks: forward and spot curves, each as a short end and a long end."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hjmlib.market.files.join import merge
from hjmlib.market.files.layouts import wide_table
from hjmlib.market.files.quotes import Options, Quotes, kinds_named, published
from hjmlib.market.files.sheets import Sheet
from hjmlib.market.files.tenors import clean

LAYOUT = "Bank of England yield curves"
DEFAULT = "glc nominal"  # the gilts, among the workbooks in the Bank's .zip


def _kind(sheet: Sheet) -> str | None:
    """The kind of a sheet that the Bank laid out. Names and numbers vary, so titles come first."""
    top = [[clean(cell) for cell in row[:4]] for row in sheet.head[:12]]
    labels = {row[0] for row in top if row}
    if not labels & {"years:", "months:"} or "maturity" not in labels:
        return None
    named = kinds_named(" ".join(map(" ".join, top))) or kinds_named(sheet.name.lower())
    return named[0] if len(named) == 1 and named != ["par"] else None


def bank_of_england(sheets: list[Sheet], options: Options) -> Quotes | None:
    """Join the short end's months to the long end, and anchor the forwards at tenor 0."""
    parts: dict[str, list[Quotes]] = {}
    for sheet in sheets:
        if (kind := _kind(sheet)) and (found := wide_table(sheet, options)):
            parts.setdefault(kind, []).append(
                published(found[0], LAYOUT, kind, replace(options, kind=None))
            )
    if not parts:
        return None
    kind = options.kind or ("forward" if "forward" in parts else "zero")
    if kind not in parts:
        raise ValueError(
            f"kind={kind!r}, but it holds {' and '.join(parts)} rates. Leave kind out."
        )
    curves = {name: _one_curve(quotes) for name, quotes in parts.items()}
    forwards, notes = curves.get("forward"), list(parts[kind][-1].notes)
    if len(parts[kind]) > 1:
        notes.append("the short-end sheet was joined to the long end")
    if forwards is not None and "zero" in curves and not forwards.empty:
        forwards = _anchored(forwards, curves["zero"])
        notes.append("tenor 0 was set so that the forwards give the Bank's first spot rate")
    elif forwards is not None:
        notes.append("with no spot sheet, the first forward is held flat back to tenor 0")
    return replace(
        parts[kind][-1], rates=curves[kind], forwards=forwards, period=0, notes=tuple(notes)
    )


def _one_curve(sheets: list[Quotes]) -> pd.DataFrame:
    """The sheets side by side. Where they share a tenor, the first sheet's value is used."""
    frames = [merge([quotes.rates]) for quotes in sheets]
    for frame in frames[1:]:
        frames[0] = frames[0].combine_first(frame)
    return frames[0]


def _anchored(forwards: pd.DataFrame, zeros: pd.DataFrame) -> pd.DataFrame:
    """Add f(0) = 2R(τ) − f(τ) at each day's first tenor τ: then the straight line averages to R."""
    f, R = forwards.to_numpy(), zeros.reindex_like(forwards).to_numpy()
    days, first = np.arange(len(f)), np.isfinite(f).argmax(axis=1)
    anchor = pd.DataFrame({0.0: 2 * R[days, first] - f[days, first]}, forwards.index)
    return forwards if 0 in forwards else pd.concat([anchor, forwards], axis=1)

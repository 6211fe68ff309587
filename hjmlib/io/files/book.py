"""Which of a file's sheets to read, and what to say of the others."""

from __future__ import annotations

from hjmlib.io.files.bank_of_england import bank_of_england
from hjmlib.io.files.layouts import Layout, find_layout
from hjmlib.io.files.quotes import Options, Quotes, either, kinds_named
from hjmlib.io.files.sheets import Notes, Sheet, errors_in
from hjmlib.io.files.sources import Source
from hjmlib.io.files.table import text_of


def read_file(file: Source, options: Options) -> tuple[list[Quotes], Notes]:
    """The quotes in a file's sheets, and notes on what was passed over."""
    everything = file.sheets(options.decimal)
    sheets = _selected(everything, options.select)
    hidden = [sheet for sheet in everything if sheet.hidden and sheet not in sheets]
    notes: Notes = ()
    if hidden:
        notes += (f"hidden sheets are read only if select names them: {_names(hidden)}",)
    if quotes := bank_of_england([sheet for sheet in everything if sheet not in hidden], options):
        _check_selected(file, options, [])
        return [quotes], notes
    layouts = [layout for sheet in sheets if (layout := find_layout(sheet, options))]
    best = min((layout.rank for layout in layouts), default=None)
    layouts = _of_one_kind([layout for layout in layouts if layout.rank == best], options.kind)
    found = []
    for layout in layouts:
        with errors_in(layout.sheet.place(), hint=_formulas([layout.sheet])):
            found.append(layout.read())
    used = [layout.sheet for layout in layouts]
    contents = [f"{sheet.name} {sheet.head}" for sheet in used or sheets]
    _check_selected(file, options, contents + [str(quotes.notes) for quotes in found])
    if not found and not file.archived:
        raise ValueError(_nothing_found(sheets, hidden, options))
    if len(used) > 1:
        notes += (f"these sheets were joined: {_names(used)}",)
    unread = [s for s in everything if s.name not in {sheet.name for sheet in used + hidden}]
    if unread:
        notes += (f"not read: {_names(unread) or file.name}",)
    return found, notes


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(sheet.name for sheet in sheets)[:200]


def _selected(sheets: list[Sheet], select: str | None) -> list[Sheet]:
    """The sheets that `select` names, or else all that can be seen."""
    visible = [sheet for sheet in sheets if not sheet.hidden]
    if not select:
        return visible
    named = [sheet for sheet in sheets if select.lower() in sheet.name.lower()]
    hidden = [sheet for sheet in named if sheet.hidden and sheet.name.lower() == select.lower()]
    return hidden or [sheet for sheet in named if not sheet.hidden] or named or visible


def _stated_kind(layout: Layout) -> str | None:
    """The one kind that a sheet's name gives, or else the text nearest above its rates."""
    rows = [[layout.sheet.name], *layout.sheet.head[layout.row :: -1]]
    named = (kinds_named(text_of([row])) for row in rows)
    return next((kinds[0] for kinds in named if len(kinds) == 1), None)


def _of_one_kind(layouts: list[Layout], kind: str | None) -> list[Layout]:
    """Where sheets hold different kinds of quote, those of the `kind` that was asked for."""
    if len(layouts) < 2:
        return layouts
    by_kind: dict[str | None, list[Layout]] = {}
    for layout in layouts:
        by_kind.setdefault(_stated_kind(layout), []).append(layout)
    stated = [name for name in by_kind if name]
    if kind is None and len(stated) > 1:
        raise ValueError(f"its sheets hold different kinds of rate. Pass {either('kind', stated)}.")
    if kind is None or (set(stated) <= {kind} and kind != "discount"):
        return layouts
    if kind not in by_kind and None not in by_kind and len(stated) > 1:
        raise ValueError(f"no sheet holds that kind of rate. Pass {either('kind', stated)}.")
    return by_kind.get(kind) or by_kind.get(None) or layouts


def _formulas(sheets: list[Sheet]) -> str:
    """Formulas with no value may be why nothing could be read."""
    notes = [note for sheet in sheets for note in sheet.notes if "formulas" in note]
    return f" Note that {notes[0]}." if notes else ""


def _nothing_found(sheets: list[Sheet], hidden: list[Sheet], options: Options) -> str:
    if names := [sheet.name for sheet in hidden if find_layout(sheet, options)]:
        return f"only hidden sheets hold rates. Pass {either('select', names)}."
    where = f" in {_names(sheets)}" if len(sheets) > 1 else ""
    return (
        f"found no row of tenors{where}, and no column of them with a heading. A table needs "
        f"tenors such as 0.5, 1, 2 or 6M, 1Y, 2Y, and rates for each.{_formulas(sheets)}"
    )


def _check_selected(file: Source, options: Options, contents: list[str]) -> None:
    """A `select` that chose nothing would otherwise give another curve than the one asked for."""
    if options.select and options.select.lower() not in " ".join([file.name, *contents]).lower():
        raise ValueError(f"select={options.select!r} matches no file, sheet or series in it.")

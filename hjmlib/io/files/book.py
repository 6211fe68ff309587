"""Which of a file's sheets to read, and what to say of the others."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from hjmlib.io.files.bank_of_england import bank_of_england
from hjmlib.io.files.cells import is_number
from hjmlib.io.files.choose import is_name
from hjmlib.io.files.columns import find_table, other_columns
from hjmlib.io.files.layouts import Layout, Rank
from hjmlib.io.files.options import CHOSEN, DOUBT, Absent, Options, either, is_in, name_key
from hjmlib.io.files.quotes import Quotes, kinds_named
from hjmlib.io.files.sheets import DATA_ROWS, Notes, Sheet, errors_in
from hjmlib.io.files.sources import Source
from hjmlib.io.files.table import text_of


def read_file(file: Source, options: Options) -> tuple[list[Quotes], Notes]:
    """The quotes in a file's sheets, and notes on what was passed over."""
    everything = file.sheets(options.decimal)
    options.survey.sheets += [sheet.name for sheet in everything if sheet.name]
    sheets = _chosen(everything, options)
    if not sheets and not file.archived:
        names = [sheet.name for sheet in everything if sheet.name]
        advice = f"Pass {either('sheet', names)}." if names else "Leave sheet out."
        raise ValueError(f"sheet={options.sheet[0]!r} is no sheet of it. {advice}")
    options.survey.sheet = sheets[0] if sheets else options.survey.sheet
    hidden = [sheet for sheet in everything if sheet.hidden and sheet not in sheets]
    notes: Notes = ()
    if hidden:
        notes += (f"hidden sheets are read only if sheet names them: {_names(hidden)}",)
    visible = [sheet for sheet in everything if sheet not in hidden]
    if quotes := bank_of_england(sheets if options.sheet else visible, options):
        _check_selected(file, options, [], [])
        return [quotes], notes
    if options.select and not options.sheet and len(sheets) < len(everything):
        named = options.select.lower() in sheets[0].name.lower()
        options = replace(options, spent=options.spent or named)
    found: list[Quotes] = []
    for one in [replace(options, column=(name,)) for name in options.column] or [options]:
        if not (tables := _read_sheets(sheets, one, optional=file.archived)) and not file.archived:
            with _advising(sheets, sheets, one):
                raise ValueError(_nothing_found(sheets, hidden, one))
        found += tables
    used = [sheet for sheet in sheets if sheet.name in {quotes.origin.sheet for quotes in found}]
    _check_selected(file, options, used or sheets, found)
    if len(used) > 1:
        notes += (f"these sheets were joined: {_names(used)}",)
    if unread := [sheet for sheet in visible if sheet not in used]:
        notes += (f"not read: {_names(unread) or file.name}",)
    archived = file.name if file.archived else ""
    return [replace(q, origin=replace(q.origin, file=archived)) for q in found], notes


def _read_sheets(sheets: list[Sheet], options: Options, optional: bool) -> list[Quotes]:
    """The quotes of the sheets that are surest to hold the history, or of all that were named."""
    layouts = []
    for sheet in sheets:
        with errors_in(sheet.place()):
            if layout := find_table(sheet, options):
                layouts.append(layout)
    best = min((layout.rank for layout in layouts), default=None)
    unsure = [layout.sheet.name for layout in layouts if best != layout.rank == Rank.LIKELY]
    if not options.sheet:
        layouts = _of_one_kind([layout for layout in layouts if layout.rank == best], options.kind)
    found: list[Quotes] = []
    for layout in layouts:
        sheet = next(sheet for sheet in sheets if sheet.name == layout.sheet.name)
        options.survey.sheet, read_last = sheet, options.survey.sheet
        with errors_in(sheet.place(), hint=_formulas([sheet])), _advising([sheet], sheets, options):
            try:
                found.append(_read(layout, sheet, options))
            except Absent:
                if layout is layouts[-1] and not (found or optional):
                    raise
                options.survey.sheet = read_last
    if found and unsure and not options.sheet:
        advice = either("sheet", [quotes.origin.sheet for quotes in found] + unsure)
        note = f"{DOUBT}sheet: {', '.join(unsure)} may hold rates too. Pass {advice}"
        found[0] = replace(found[0], notes=(*found[0].notes, note))
    return found


def _read(layout: Layout, sheet: Sheet, options: Options) -> Quotes:
    """A short table may only be a note beside the one that is wanted."""
    quotes = layout.read()
    if len(quotes.rates) <= DATA_ROWS and not options.column and layout.sheet is sheet:
        if "parameters" in quotes.layout and len(other_columns(sheet, Options())) > 1:
            raise ValueError("it holds both a formula's parameters and other tables.")
        numbers = [n for n, row in enumerate(sheet.head[: layout.row]) if any(map(is_number, row))]
        if len(numbers) > 1 and other_columns(sheet, Options(), above=numbers[-1]):
            advice = either("column", other_columns(sheet, Options(), "another table"))
            note = f"{DOUBT}cells: there is another table above them. Pass {advice}"
            quotes = replace(quotes, notes=(*quotes.notes, note))
    return replace(quotes, origin=replace(quotes.origin, sheet=sheet.name))


@contextmanager
def _advising(tried: list[Sheet], sheets: list[Sheet], options: Options) -> Iterator[None]:
    """End an error with the other tables in the sheets that were `tried`, and the other sheets."""
    try:
        yield
    except ValueError as error:
        message = str(error)
        columns = {name: None for s in tried for name in other_columns(s, options, message)}
        if columns:
            message += f" To say where the rates are, pass {either('column', columns)}."
        if len(sheets) > 1:
            message += f" To read one sheet, pass {either('sheet', [s.name for s in sheets])}."
        raise ValueError(message) from None


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(sheet.name for sheet in sheets)[:200]


def _chosen(sheets: list[Sheet], options: Options) -> list[Sheet]:
    """The sheets that `sheet` or `select` names, or else all that can be seen."""
    if options.sheet:
        return [sheet for sheet in sheets if is_in(sheet.name, options.sheet)]
    visible = [sheet for sheet in sheets if not sheet.hidden]
    if not (select := (options.select or "").lower()):
        return visible
    named = [sheet for sheet in sheets if select in sheet.name.lower()]
    hidden = [sheet for sheet in named if sheet.hidden and sheet.name.lower() == select]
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
    if names := [sheet.name for sheet in hidden if find_table(sheet, options)]:
        return f"only hidden sheets hold rates. Pass {either('sheet', names)}."
    if options.column:
        return f"column={options.column[0]!r} heads no table of rates."
    where = f" in {_names(sheets)}" if len(sheets) > 1 else ""
    return (
        f"found no row of tenors{where}, and no column of them with a heading. A table needs "
        f"tenors such as 0.5, 1, 2 or 6M, 1Y, 2Y, and rates for each.{_formulas(sheets)}"
    )


def _check_selected(
    file: Source, options: Options, sheets: list[Sheet], found: list[Quotes]
) -> None:
    """A `select` that chose nothing would otherwise give another curve than the one asked for."""
    if not (select := name_key(options.select)):
        return
    names = [file.name, *(sheet.name for sheet in sheets)]
    names += [note for quotes in found for note in quotes.notes if note.startswith(CHOSEN)]
    if any(map(str.isalpha, select)):  # a number alone may be in any date
        names += [str(c) for sheet in sheets for row in sheet.head for c in row if is_name(c)]
    if select not in name_key("|".join(names)):
        raise ValueError(
            f"select={options.select!r} matches no file, sheet or series in it. Leave select out."
        )

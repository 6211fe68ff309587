"""Reading curve files. `read.read_curves` takes each file through these steps.

1. `sources` opens it, and `text` or `workbook` cuts it into `sheets` of cells.
2. `book` picks the sheets to read. If `column` is given, `columns` and `region` cut out the table
   under that heading. `layouts` says whether a table is `wide` (found by its `header`), `long`
   (found by its `records`) or the `parameters` of a formula. They ask `cells`, `dates`, `tenors`
   and `series` what a cell is.
3. `table` reads the numbers. `choose` keeps one curve's columns, and `labels` one curve's rows.
4. `meaning` and `units` say what the numbers are. The result is a `quotes.Quotes`.
5. `join` merges those of all the sheets and files, and they become a `History`.

Each step takes the user's `options`. One that cannot choose says which of those would settle it.
"""

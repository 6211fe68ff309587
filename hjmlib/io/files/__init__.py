"""Reading curve files. `read.read_curves` takes each file through these steps.

1. `sources` opens it, and `text` or `workbook` cuts it into `sheets` of cells.
2. `book` picks the sheets to read, and `layouts` finds the table in each: `wide`, `long`, or
   `parameters` of a formula. They ask `cells`, `dates`, `tenors` and `series` what a cell is.
3. `table` reads the numbers, and `choose` keeps one curve where there are several.
4. `meaning` and `units` say what the numbers are. The result is a `quotes.Quotes`.
5. `join` merges those of all the sheets and files, and they become a `History`.
"""

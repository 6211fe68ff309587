"""Reading curve files, in three steps that know nothing of the steps after them.

1. Bytes to sheets of cells: sources, workbook, sheets.
2. A sheet to numbers by date and tenor: cells, tenors, dates, table, layouts.
3. What those numbers mean: quotes, publishers, bank_of_england, plain, join, read.
"""

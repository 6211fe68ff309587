"""Reading curve files, in three steps that know nothing of the steps after them.

sources, workbook, sheets  bytes to sheets of cells
tenors, dates, table       a sheet to numbers by date
publishers, plain, read    what those numbers mean
"""

"""Reading tables of option quotes, for `as_quotes`.

`tables` finds the table and unpivots it, `headings` and `grids` say what each column is, and `rows`
makes a quote of each row.
"""

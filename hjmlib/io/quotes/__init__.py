"""Reading tables of option quotes, for `as_quotes`.

`tables` finds the table and unpivots it, `headings`, `grids` and `titles` say what its cells mean,
and `rows` makes a quote of each row.
"""

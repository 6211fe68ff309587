"""Reading tables of option quotes, for `as_quotes`.

`tables` finds the table, `headings` says what each column is, and `rows` makes a quote of each row.
"""

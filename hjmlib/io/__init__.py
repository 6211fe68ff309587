"""Everything that reads or writes a file. The mathematics never depends on it.

- `files` reads curve files, and `downloads` fetches them from their publishers.
- `quotes` reads tables of option quotes.
- `sample` is the history that the course runs on, and `save` writes a table.
"""

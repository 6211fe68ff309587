"""Downloading curve files. This is the only code that uses the network.

1. `publishers` says which addresses to ask for, and how their replies become one file.
2. `transfer` fetches one address.
3. `cache` checks that the file can be read, and keeps it.
"""

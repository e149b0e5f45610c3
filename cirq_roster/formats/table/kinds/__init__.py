"""The kinds of table. Each gives the entries of a table of its kind, or else None."""

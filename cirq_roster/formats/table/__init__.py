"""From the cells of a table to the keys of a problem: locate, classify and read.

A *line* is a row or column that runs along the days, as a worker's does, and a *field* is one that
runs across them. Each of the `kinds` gives the lines that it finds, and `steps` does the rest.
"""

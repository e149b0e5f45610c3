"""The rules beyond the core, one to a file: each with its keys, its words and its bounds."""

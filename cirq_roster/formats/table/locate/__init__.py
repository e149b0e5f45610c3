"""Where in a sheet a table stands, and which way it runs."""

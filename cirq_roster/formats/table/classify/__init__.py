"""What each line and field of a table is."""

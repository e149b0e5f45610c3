"""What the cells of a classified table say."""

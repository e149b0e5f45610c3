"""What a run keeps on disk: its journal, its directory and its records."""

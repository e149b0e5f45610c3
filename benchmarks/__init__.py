"""Speeds and gate counts, each measured beside a peer in the same run. See `make bench`."""

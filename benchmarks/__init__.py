"""Speeds and gate counts, each measured beside a peer in the same run. `make bench` runs them all."""

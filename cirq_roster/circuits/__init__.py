"""Logical Cirq gates, and nearest-neighbour circuits on the grid of workers and days."""

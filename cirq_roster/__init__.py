"""Constraint-preserving QAOA for duty rotas."""

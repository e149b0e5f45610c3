"""Exact answers: counts, the graph of valid rosters, CP-SAT, and why a rota is infeasible."""

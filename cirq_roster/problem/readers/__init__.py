"""Problem files, tables and NSPLib files, all through `load_problem`."""

from cirq_roster.problem.readers.loading import load_problem

__all__ = ["load_problem"]

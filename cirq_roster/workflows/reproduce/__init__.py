"""Every table and figure of Gupta and Hassan (arXiv:2607.09145), computed afresh."""

from cirq_roster.workflows.reproduce.run import reproduce

__all__ = ["reproduce"]

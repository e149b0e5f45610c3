"""`report.html`: self-contained pages, for a run and for a study."""

from cirq_roster.analysis.report.page import render_page

__all__ = ["render_page"]

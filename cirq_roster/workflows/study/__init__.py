"""`study`: a sweep over the options of `solve` that resumes, and grows with its file."""

from cirq_roster.workflows.study.sweep import StudyResult, run_study

__all__ = ["StudyResult", "run_study"]

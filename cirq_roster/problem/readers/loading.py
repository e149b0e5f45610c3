"""From a file and its options to a problem."""

from os import PathLike
from pathlib import Path

from cirq_roster.problem.model import Problem
from cirq_roster.problem.readers.documents import read_json, read_toml


def load_problem(path: str | PathLike[str]) -> Problem:
    """The rota in a TOML or JSON file."""
    return Problem(**(read_json(path) if Path(path).suffix == ".json" else read_toml(path)))

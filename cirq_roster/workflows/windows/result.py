"""What `solve_by_windows` returns, as an object, as JSON and as a run directory."""

import json
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from cirq_roster.ansatz.angles import Angles, angles_file
from cirq_roster.errors import RosterError
from cirq_roster.formats.documents import read_json
from cirq_roster.problem.model import Problem
from cirq_roster.workflows.store.directory import RESULT, RUN_FILES
from cirq_roster.workflows.store.records import RECORD_KEYS, record, roster_files, write_run

PLOT, SHOTS = "search.png", "shots.json"
WINDOW_FILES = (*RUN_FILES, PLOT, SHOTS)
_MAX_SHOTS_BYTES = 2**30


@dataclass(frozen=True, eq=False)
class WindowResult:
    """A roster that was found window by window, beside its control and the exact optimum.

    Attributes:
        problem: The rota.
        shots: Where native circuits ran, one entry for each window: its `round` from 1, its
            `workers` and `columns` from 0, and its `counts`, from bit string to count.
    """

    problem: Problem = field(repr=False)
    shots: tuple[dict[str, Any], ...] = field(repr=False)
    _summary: Mapping[str, Any] = field(repr=False)
    _settings: Mapping[str, Any] = field(repr=False)

    def __repr__(self) -> str:
        return f"WindowResult(cost={self.cost}, optimal_cost={self.optimal_cost})"

    def _repr_html_(self) -> str:
        from cirq_roster.report.windows import windows_html

        return windows_html(self.problem, self._summary)

    @property
    def roster(self) -> str:
        """The roster at the end of the search, as text. It keeps every rule."""
        return str(self._summary["roster"])

    @property
    def cost(self) -> float:
        """The cost of `roster`."""
        return float(self._summary["cost"])

    @property
    def optimal_cost(self) -> float:
        """The exact solver's cost; the least that it found, if it ran out of time."""
        return float(self._summary["optimal_cost"])

    @property
    def gap(self) -> float:
        """(cost - optimum) / (mean cost of the valid rosters - optimum)."""
        return float(self._summary["gap"])

    @property
    def angles(self) -> Angles | None:
        """The shared angles, with gamma over each window's deviation; None if none were needed."""
        values = self._summary["angles"]
        return values and Angles.from_dict(values)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What limits the result."""
        return tuple(self._summary["warnings"])

    def to_dict(self) -> dict[str, Any]:
        """The output of `solve --method windows --json`.

        Returns:
            Plain JSON values, which the caller may change.
        """
        return deepcopy(dict(self._summary))

    def save(self, out: str | PathLike[str]) -> None:
        """Write the run directory. Only an earlier run's files are ever replaced.

        Args:
            out: The folder.

        Raises:
            RosterError: If it cannot be written, or holds files of these names from elsewhere.
        """
        from cirq_roster.report.figures import png_bytes
        from cirq_roster.report.run import REPORT
        from cirq_roster.report.windows import search_figure, windows_report

        content = record("solve", self._summary, self.problem, self._settings)
        files = roster_files(self.problem, self.roster)
        files |= roster_files(self.problem, self._summary["optimal_roster"], "optimum")
        files[PLOT] = png_bytes(search_figure(content))
        files[REPORT] = windows_report(self.problem, content)
        if self.angles:
            files |= angles_file(self.angles)
        if self.shots:
            files[SHOTS] = json.dumps(self.shots).encode()
        write_run(out, content, files)


def load_windows(
    folder: str | PathLike[str], problem: Problem, content: Mapping[str, Any]
) -> WindowResult:
    """The result in a run directory whose record has the method `windows`, after `read_run`."""
    needed = "roster", "cost", "optimal_cost", "gap", "angles", "warnings", "windows", "settings"
    if missing := [key for key in needed if key not in content]:
        raise RosterError(f"{Path(folder) / RESULT}: damaged; it lacks {', '.join(missing)}")
    shots = []
    if SHOTS in content.get("files", ()):
        shots = read_json(Path(folder) / SHOTS, _MAX_SHOTS_BYTES)
    summary = {key: value for key, value in content.items() if key not in RECORD_KEYS}
    return WindowResult(problem, tuple(shots), summary, content["settings"])

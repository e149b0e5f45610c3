"""What `solve_by_windows` returns, as an object, as JSON and as a run directory."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cirq_roster.ansatz.angles import Angles, angles_file
from cirq_roster.problem.model import Problem
from cirq_roster.workflows.result import RunResult
from cirq_roster.workflows.store.directory import RUN_FILES
from cirq_roster.workflows.store.records import SavedRun

PLOT, SHOTS = "search.png", "shots.json"
WINDOW_FILES = (*RUN_FILES, PLOT, SHOTS)


@dataclass(frozen=True, eq=False)
class WindowResult(RunResult):
    """A roster that was found window by window, beside its control and the exact optimum.

    Attributes:
        problem: The rota.
        shots: Where native circuits ran, one entry for each window: its `round` from 1, its
            `workers` and `columns` from 0, and its `counts`, from bit string to count. `stints`
            has all the columns that move with each of `columns`. Where coverage is open, each
            column has one more bit, that of the vacant row.
    """

    problem: Problem = field(repr=False)
    shots: tuple[dict[str, Any], ...] = field(repr=False)
    _own: Mapping[str, Any] = field(repr=False)
    """The search's own part of the JSON output."""

    def __repr__(self) -> str:
        return f"WindowResult(cost={self.cost}, optimal_cost={self.optimal_cost})"

    @property
    def roster(self) -> str:
        """The best roster that the search held, as text. It keeps every rule."""
        return str(self._own["roster"])

    @property
    def cost(self) -> float:
        """The cost of `roster`."""
        return float(self._own["cost"])

    @property
    def gap(self) -> float:
        """(cost - optimum) / (mean cost of the valid rosters - optimum)."""
        return float(self._own["gap"])

    @property
    def angles(self) -> Angles | None:
        """The shared angles, with gamma over each window's deviation; None if none were needed."""
        values = self._own["angles"]
        return values and Angles.from_dict(values)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What limits the result."""
        return tuple(self._own["warnings"])

    @property
    def job_ids(self) -> tuple[str, ...]:
        """The service's ids for the jobs on a sampler."""
        return tuple(self._own["windows"]["job_ids"])

    def _figures(self) -> dict[str, Any]:
        return dict(self._own)

    def _files(self, content: Mapping[str, Any]) -> dict[str, bytes]:
        from cirq_roster.report.run import REPORT, run_report
        from cirq_roster.report.search_plot import search_png

        files = {PLOT: search_png(content)}
        files[REPORT] = run_report(self._rota, content)
        if self.angles:
            files |= angles_file(self.angles)
        if self.shots:
            files[SHOTS] = json.dumps(self.shots).encode()
        return files

    @classmethod
    def _from_saved(cls, run: SavedRun) -> "WindowResult":
        needed = "roster", "cost", "optimal_cost", "gap", "angles", "warnings", "windows"
        own = {key: run.record[key] for key in needed}
        return cls(run.problem, tuple(run.parsed(SHOTS) or ()), own, _saved=run)

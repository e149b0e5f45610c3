"""What the results of both methods share: the baselines, the JSON output and the run directory."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from cirq_roster.analysis.baselines import greedy_best, greedy_metrics
from cirq_roster.analysis.estimates import Estimate
from cirq_roster.analysis.metrics import Metrics, uniform_metrics
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.workflows.store.records import (
    SavedRun,
    baseline,
    details_file,
    record,
    roster_files,
    write_run,
)

if TYPE_CHECKING:
    from cirq_roster.workflows.replanning import Replan


@dataclass(frozen=True, eq=False, kw_only=True)
class RunResult(ABC):
    """A run's roster beside the exact optimum and the classical baselines.

    One that `load_run` gives has the stored figures, whatever this release would compute.
    """

    _options: Mapping[str, Any] = field(default_factory=dict, repr=False)
    _replan: "Replan | None" = field(default=None, repr=False)
    _saved: SavedRun | None = field(default=None, repr=False)

    if TYPE_CHECKING:

        @property
        def problem(self) -> Problem: ...

    @abstractmethod
    def _figures(self) -> dict[str, Any]:
        """The method's own part of the JSON output, with `method`, `roster` and `cost`."""

    @abstractmethod
    def _files(self, content: Mapping[str, Any]) -> dict[str, bytes]:
        """The method's own files, for the record `content`."""

    def _details(self) -> dict[str, Any]:
        """What `load_run` needs beyond the record."""
        return {}

    @property
    def optimal_cost(self) -> float:
        """The exact solver's cost; the least that it found, if it ran out of time."""
        if self._saved:
            return float(self._saved.record["optimal_cost"])
        return reference(self.problem).optimal_cost

    @property
    def uniform(self) -> Metrics:
        """The metrics of drawing valid rosters at random."""
        if self._saved:
            return Metrics.from_dict(self._saved.record["uniform"])
        return uniform_metrics(self.problem)

    @property
    def greedy(self) -> Estimate | None:
        """The metrics of the randomised greedy; None where it met only dead ends."""
        if self._saved:
            values = self._saved.record.get("greedy")
            return values and Estimate.from_dict(values, self._saved.details.get("greedy_draws", 0))
        return greedy_metrics(self.problem)

    def to_dict(self) -> dict[str, Any]:
        """The output of `solve --json`.

        Returns:
            Plain JSON values, which the caller may change.
        """
        return self._saved.to_dict() if self._saved else deepcopy(self._summary)

    def save(self, out: str | PathLike[str]) -> None:
        """Write the run directory. Only an earlier run's files are ever replaced.

        Args:
            out: The folder.

        Raises:
            RosterError: It cannot be written, or holds files of these names from elsewhere.
        """
        if self._saved:
            self._saved.save(out)
            return
        content = record("solve", self._summary, self.problem, self._options)
        files = roster_files(self._rota, content["roster"])
        files |= roster_files(self._rota, content["optimal_roster"], "optimum")
        details = {"greedy_draws": self.greedy and self.greedy.observations, **self._details()}
        write_run(out, content, files | details_file(details) | self._files(content))

    def _repr_html_(self) -> str:
        from cirq_roster.report.summary import result_html

        return result_html(self._rota, self.to_dict())

    @cached_property
    def _summary(self) -> dict[str, Any]:
        figures = self._figures()
        first = {key: figures[key] for key in ("method", "roster", "cost")}
        summary = first | baseline(self.problem) | figures
        shots = (figures.get("windows") or figures["sampled"])["shots"]
        summary["greedy_best"] = greedy_best(self.problem, shots)
        summary["rules_in_force"] = self._rota.rules_in_force()
        if first["roster"] and not self.problem.has_exact_coverage:
            summary["shortfall"] = self.problem.shortfall(first["roster"])._asdict()
        return summary | self._replan.figures(summary) if self._replan else summary

    @property
    def _rota(self) -> Problem:
        """The rota as the user gave it, which has no prices for changes."""
        return self._replan.rota if self._replan else self.problem

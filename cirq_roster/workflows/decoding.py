"""`decode`: measured bits back to a roster and its metrics."""

import logging
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cirq_roster.analysis.baselines import repaired_random, summarise_repaired
from cirq_roster.analysis.estimates import Estimate, ShotSummary, summarise_shots
from cirq_roster.errors import RosterError
from cirq_roster.formats.roster_file import holds_roster
from cirq_roster.hardware.measurements import read_measurements
from cirq_roster.hardware.shot_tables import Shots
from cirq_roster.problem.fields import require_kind
from cirq_roster.problem.model import Problem
from cirq_roster.problem.narrowing import core_only
from cirq_roster.problem.roster import counts_of
from cirq_roster.workflows.store.records import (
    baseline,
    check_no_circuit,
    counts_file,
    details_file,
    read_run,
    record,
    roster_files,
    write_run,
)

if TYPE_CHECKING:
    import cirq
    from numpy.typing import ArrayLike

_CHECK = "cirq-roster check ROTA ROSTER"
_CLEAR = 4
"""Standard deviations by which the other direction must do better before it is suggested."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Decoded:
    """Measured shots of a rota.

    Attributes:
        problem: The rota.
        sampled: The shots as they were measured.
        counts: Every shot, as bit string to count, in the order of a roster's text.
        repaired: Every shot after repair; None unless it was asked for.
        repaired_random: Random bits after the same repair, which is its control.
    """

    problem: Problem
    sampled: ShotSummary
    counts: dict[str, int] = field(default_factory=dict, repr=False)
    repaired: ShotSummary | None = None
    repaired_random: Estimate | None = None

    @property
    def roster(self) -> str | None:
        """The cheapest valid roster among the shots, repaired or not, as text; None if none is."""
        return (self.repaired or self.sampled).roster

    @property
    def cost(self) -> float | None:
        """The cost of `roster`."""
        return (self.repaired or self.sampled).cost

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values.

        Returns:
            The output of `decode --json`.
        """
        summary = {
            "roster": self.roster,
            "cost": self.cost,
            **baseline(self.problem),
            "sampled": self.sampled.to_dict() | {"simulator": "measured"},
        }
        if self.repaired and self.repaired_random:
            summary["repaired"] = self.repaired.to_dict()
            summary["repaired_random"] = self.repaired_random.to_dict()
        return summary

    def _repr_html_(self) -> str:
        from cirq_roster.report.summary import result_html

        return result_html(self.problem, self.to_dict())

    def save(self, out: str | PathLike[str]) -> None:
        """Write `result.json`, `counts.json`, the roster and a report.

        Args:
            out: A run directory.

        Raises:
            RosterError: `out` holds a circuit, or cannot be written.
        """
        from cirq_roster.report.run import REPORT, run_report

        check_no_circuit(out, "decode")
        content = record("decode", self.to_dict(), self.problem, {})
        files = roster_files(self.problem, self.roster) | counts_file(self.counts)
        files |= details_file(
            {"sampled": {"roster": self.sampled.roster, "cost": self.sampled.cost}}
        )
        write_run(out, content, files | {REPORT: run_report(self.problem, content)})


def decode(
    run: str | PathLike[str] | Problem,
    results: "str | PathLike[str] | cirq.Result | Mapping[Any, Any] | Sequence[Any] | ArrayLike",
    *,
    reverse: bool = False,
    repair: bool = False,
) -> Decoded:
    """Read measured shots as rosters.

    Args:
        run: The run directory that the circuit came from, or its rota.
        results: A `cirq.Result`, its data frame or its histogram; a table of bit string to count;
            an array with a row of bits for each shot; lists of those, as `run_sweep` and
            `run_batch` return them; or the path of a file with any of them, saved or printed.
        reverse: Read each bit string from its end, as Qiskit prints them.
        repair: Also move every shot to a nearest valid roster, without a look at the costs.

    Returns:
        The best valid roster, the metrics, and the rules that the other shots broke.

    Raises:
        RosterError: The results are malformed or ambiguous, or not of this rota's width.
    """
    if isinstance(run, str | PathLike) and os.path.isfile(run):  # noqa: PTH113
        raise RosterError(
            f"{run} is not a run directory, which solve and compile write with --out. To hold a "
            f"roster against a rota, use: {_CHECK}"
        )
    if not isinstance(run, str | PathLike):
        require_kind(run, Problem, "a run directory or a Problem")
    problem, content = (run, {}) if isinstance(run, Problem) else read_run(run)
    if content.get("method") == "windows":
        raise RosterError(
            f"{run} was solved by windows, so no circuit measures its whole rota; its roster is "
            f"in roster.csv. To hold a roster against its rota, use: {_CHECK}"
        )
    circuit = content.get("circuit")
    qubits = circuit.get("measured_qubits") if isinstance(circuit, dict) else None
    try:
        shots = read_measurements(results, problem.num_cells, reverse=reverse, qubits=qubits)
    except RosterError:
        if isinstance(results, str | PathLike) and holds_roster(problem, Path(results)):
            raise RosterError(f"{results} is a roster, not measured shots; use: {_CHECK}") from None
        raise
    sampled = summarise_shots(problem, *shots)
    _doubt_direction(problem, shots, reverse)
    return Decoded(
        problem,
        sampled,
        counts_of(*shots),
        summarise_repaired(problem, *shots) if repair else None,
        repaired_random(problem) if repair else None,
    )


def _doubt_direction(problem: Problem, shots: Shots, reverse: bool) -> None:
    """Bits that are read the wrong way round often give a plausible roster with wrong metrics.

    Only the core tells, since a circuit breaks the other rules either way round.
    """
    core = core_only(problem)
    if not (own := summarise_shots(core, *shots).discarded):
        return
    other = summarise_shots(core, shots.bits[:, ::-1], shots.counts).discarded
    if own - other > _CLEAR * math.sqrt(own + other):
        _log.warning(
            "%s shots break a rule, but only %s would if each were read from its other end; try %s "
            "--reverse.",
            f"{own:,}",
            f"{other:,}",
            "without" if reverse else "with",
        )

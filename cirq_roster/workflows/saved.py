"""`load_run`: a run directory of any format version, with nothing trained or sampled again."""

import json
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cirq_roster.analysis.estimates import Estimate, ShotSummary
from cirq_roster.analysis.metrics import Metrics
from cirq_roster.analysis.noisy_result import NoisyResult
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.storage import ansatz_from_dict
from cirq_roster.errors import RosterError
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import rows_of
from cirq_roster.report.notebook import result_html
from cirq_roster.simulation.mps.truncation import Truncation
from cirq_roster.training.record import Stage, Training
from cirq_roster.workflows.store.directory import RESULT, earlier_files
from cirq_roster.workflows.store.records import (
    CIRCUIT,
    COUNTS,
    DETAILS,
    NOISY_COUNTS,
    RECORD_KEYS,
    read_run,
    write_run,
)
from cirq_roster.workflows.whole.result import Result

if TYPE_CHECKING:
    import cirq

    from cirq_roster.compiler.native import NativeCircuit
    from cirq_roster.training.shots import ShotTraining
    from cirq_roster.workflows.windows.result import WindowResult


@dataclass(frozen=True, eq=False)
class SavedRun:
    """What any command wrote. An attribute is None where the run holds no such thing."""

    problem: Problem = field(repr=False)
    record: dict[str, Any] = field(repr=False)
    files: dict[str, bytes] = field(repr=False)

    @property
    def roster(self) -> str | None:
        return self.record.get("roster")

    @property
    def cost(self) -> float | None:
        return self.record.get("cost")

    @property
    def angles(self) -> Angles | None:
        return Angles.from_dict(values) if (values := self.record.get("angles")) else None

    @property
    def counts(self) -> dict[str, int] | None:
        return self.parsed(COUNTS)

    @property
    def sampled(self) -> ShotSummary | None:
        best = self.details.get("sampled", self.record)
        values = self.record.get("sampled")
        return values and ShotSummary.from_dict(values, best["roster"], best["cost"])

    @property
    def repaired(self) -> ShotSummary | None:
        """Where only simulated noisy shots were repaired, the record has no count of shots."""
        values = self.record.get("repaired", {})
        return ShotSummary.from_dict(values, self.roster, self.cost) if "shots" in values else None

    @cached_property
    def circuit(self) -> "cirq.Circuit | None":
        return _circuit(self.files[CIRCUIT], CIRCUIT) if CIRCUIT in self.files else None

    @cached_property
    def native(self) -> "NativeCircuit | None":
        from cirq_roster.compiler.native import NativeCircuit

        values, plain = self.details.get("native"), self.details.get("without_pulses")
        circuit = _circuit(json.dumps(plain).encode(), DETAILS) if plain else self.circuit
        return NativeCircuit.from_dict(circuit, values) if values and circuit else None

    @cached_property
    def details(self) -> dict[str, Any]:
        return self.parsed(DETAILS) or {}

    def parsed(self, name: str) -> Any:
        return json.loads(self.files[name]) if name in self.files else None

    def to_dict(self) -> dict[str, Any]:
        """The JSON output of the command."""
        return deepcopy({key: x for key, x in self.record.items() if key not in RECORD_KEYS})

    def _repr_html_(self) -> str | None:
        return result_html(self.problem, self.record) if "sampled" in self.record else None

    def save(self, out: str | PathLike[str]) -> None:
        """Write the same files to the run directory `out`."""
        write_run(out, self.record, self.files)


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedResult(Result):
    """A `Result` whose figures are the stored ones, whatever this release would compute."""

    _run: SavedRun = field(repr=False)

    @property
    def optimal_cost(self) -> float:
        return float(self._run.record["optimal_cost"])

    @property
    def uniform(self) -> Metrics:
        return Metrics.from_dict(self._run.record["uniform"])

    @property
    def greedy(self) -> Estimate | None:
        values = self._run.record.get("greedy")
        return values and Estimate.from_dict(values, self._run.details.get("greedy_draws", 0))

    @property
    def native(self) -> "NativeCircuit | None":
        return self._run.native

    @property
    def circuit(self) -> "cirq.Circuit | None":
        return self._run.circuit

    def to_dict(self) -> dict[str, Any]:
        return self._run.to_dict()

    def save(self, out: str | PathLike[str]) -> None:
        self._run.save(out)


def load_run(folder: str | PathLike[str]) -> "Result | WindowResult | SavedRun":
    """The result that was saved in a run directory, with nothing trained or sampled again.

    Format 1 stored no shots, so its `counts` and `native` are None; `circuit` is there.

    Args:
        folder: A run directory of any command and any format version.

    Returns:
        What `solve` or `solve_by_windows` returned. For the other commands, an object with
        `problem`, `to_dict()` and `save()`, and with `roster`, `cost`, `sampled`, `repaired`,
        `counts`, `angles` and `circuit`, each None where the run has none.

    Raises:
        RosterError: The folder holds no whole run, or one of a later release.
    """
    problem, content = read_run(folder)
    if content.get("method") == "windows":
        from cirq_roster.workflows.windows.result import load_windows

        return load_windows(folder, problem, content)
    names = earlier_files(Path(folder)) - {RESULT}
    try:
        run = SavedRun(problem, content, {n: (Path(folder) / n).read_bytes() for n in names})
        return _result(run) if content.get("command") == "solve" else run
    except OSError as error:
        raise RosterError(f"{error.filename}: cannot read it: {error.strerror}") from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise RosterError(f"{folder}: the run is damaged: {cause}") from None


def _circuit(text: bytes, name: str) -> "cirq.Circuit":
    import cirq

    try:
        circuit = cirq.read_json(json_text=text.decode())
    except (KeyError, TypeError, ValueError) as error:
        raise RosterError(f"the run's {name} is damaged: {error}") from None
    if not isinstance(circuit, cirq.Circuit):
        raise RosterError(f"the run's {name} holds no circuit")
    return circuit


def _result(run: SavedRun) -> SavedResult:
    record, angles, sampled = run.record, run.angles, run.sampled
    if angles is None or sampled is None:
        raise KeyError("sampled" if angles else "angles")
    return SavedResult(
        ansatz=ansatz_from_dict(run.problem, record["settings"]),
        angles=angles,
        ideal=record["ideal"] and Metrics.from_dict(record["ideal"]),
        sampled=sampled,
        simulator=record["sampled"]["simulator"],
        noisy=_noisy(run),
        training=_training(run, angles),
        warnings=tuple(record["warnings"]),
        counts=run.counts,
        job_ids=tuple(record.get("job_ids", ())),
        shot_training=_shot_training(run, angles),
        repaired=run.repaired,
        rules=record.get("rules"),
        _truncation=Truncation(**record["truncation"]) if "truncation" in record else None,
        _run=run,
    )


def _noisy(run: SavedRun) -> NoisyResult | None:
    record, counts = run.record, run.parsed(NOISY_COUNTS)
    if "noisy" not in record:
        return None
    return NoisyResult.from_dict(
        record["noisy"],
        np.repeat(*rows_of(counts), axis=0) if counts else None,
        ideal_p_opt=record["ideal"]["p_opt"] if record["ideal"] else 0.0,
        uniform_p_opt=record["uniform"]["p_opt"],
    )


def _training(run: SavedRun, angles: Angles) -> Training | None:
    if values := run.details.get("training"):
        return Training.from_dict(values)
    # Format 1 holds the last depth's angles alone, and not even those after training from shots.
    if run.record["training"] and "shot_training" not in run.record:
        return Training((Stage(angles, run.record["training"]["values"][-1]),), ())
    return None


def _shot_training(run: SavedRun, angles: Angles) -> "ShotTraining | None":
    if "shot_training" not in run.record:
        return None
    from cirq_roster.training.shots import ShotTraining

    details = run.details.get("shot_training", {})
    trace, receipts = (tuple(details.get(key, ())) for key in ("trace", "receipts"))
    return ShotTraining(angles, trace=trace, receipts=receipts, **run.record["shot_training"])

"""The contents of a run directory, as objects that are parsed when they are asked for."""

import json
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from cirq_roster.analysis.estimates import ShotSummary
from cirq_roster.ansatz.angles import Angles
from cirq_roster.errors import RosterError
from cirq_roster.problem.model import Problem
from cirq_roster.report.notebook import result_html
from cirq_roster.workflows.store.records import (
    CIRCUIT,
    COUNTS,
    DETAILS,
    RECORD_KEYS,
    write_run,
)

if TYPE_CHECKING:
    import cirq

    from cirq_roster.compiler.native import NativeCircuit


@dataclass(frozen=True, eq=False)
class SavedRun:
    """The record and files of any command. An attribute is None where there is no such thing."""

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


def _circuit(text: bytes, name: str) -> "cirq.Circuit":
    import cirq

    try:
        circuit = cirq.read_json(json_text=text.decode())
    except (KeyError, TypeError, ValueError) as error:
        raise RosterError(f"the run's {name} is damaged: {error}") from None
    if not isinstance(circuit, cirq.Circuit):
        raise RosterError(f"the run's {name} holds no circuit")
    return circuit

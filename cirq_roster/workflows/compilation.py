"""`compile`: the native circuit and its exports, without training."""

import json
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import cirq

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz, ansatz_to_dict
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.workflows.advice import run_warnings, start_warning
from cirq_roster.workflows.settings import Settings
from cirq_roster.workflows.store.records import details_file, record, write_run


@dataclass(frozen=True)
class Compilation:
    """An ansatz, the settings of a run, and the native circuit that they give."""

    ansatz: Ansatz
    settings: Settings
    native: NativeCircuit

    @classmethod
    def of(cls, ansatz: Ansatz, settings: Settings) -> "Compilation":
        native = compile_circuit(
            ansatz,
            settings.depth,
            device=settings.device,
            gate=settings.gate,
            exclude=settings.exclude,
            origin=settings.origin,
        )
        return cls(ansatz, settings, native)

    @cached_property
    def circuit(self) -> cirq.Circuit:
        """The symbolic circuit to run: with decoupling pulses, if those are asked for."""
        if not self.settings.mitigation.decouple:
            return self.native.circuit
        from cirq_roster.simulation.noise.transforms import decouple

        return decouple(self.native.circuit)

    @property
    def angles(self) -> Angles | None:
        """Those of the settings, laid out for the ansatz."""
        return self.settings.angles and self.ansatz.fitted(self.settings.angles)

    @property
    def warnings(self) -> list[str]:
        """Those of the circuit itself."""
        advice = start_warning(self.ansatz, self.native)
        return [*self.native.warnings, *([advice] if advice else [])]

    def exports(self, angles: Angles | None) -> dict[str, bytes]:
        from cirq_roster.compiler.export import export_files

        return export_files(self.circuit, angles, self.settings.shots)

    def details(self) -> dict[str, Any]:
        """What brings `native` back from the exports, which hold `circuit`."""
        details = {"native": self.native.to_dict()}
        if self.circuit is not self.native.circuit:
            details["without_pulses"] = json.loads(cirq.to_json(self.native.circuit, indent=None))
        return details

    def to_dict(self) -> dict[str, Any]:
        return {
            "circuit": self.native.summary(),
            "angles": self.angles and self.angles.to_dict(),
            "warnings": [*run_warnings(self.ansatz, self.settings), *self.warnings],
        }

    def save(self, out: str | PathLike[str]) -> None:
        from cirq_roster.report.run import REPORT, run_report

        settings = ansatz_to_dict(self.ansatz) | self.settings.to_dict()
        content = record("compile", self.to_dict(), self.ansatz.problem, settings)
        report = run_report(self.ansatz.problem, content, ansatz=self.ansatz, native=self.native)
        details = details_file(self.details())
        write_run(out, content, self.exports(self.angles) | details | {REPORT: report})

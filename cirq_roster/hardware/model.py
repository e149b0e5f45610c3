"""A device as a frozen value and as JSON. Its layout needs no Cirq, so `inspect` stays quick."""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.hardware.figures import GATE_FIELDS, Calibration, QubitFigures, Snapshot, Source
from cirq_roster.hardware.lattice import (
    Coupler,
    Qubit,
    grid_couplers,
    largest_component,
    rectangles,
)
from cirq_roster.options.checks import as_choice
from cirq_roster.problem.model import Problem

if TYPE_CHECKING:
    import cirq_google

GATES = tuple(GATE_FIELDS)


class DoesNotFitError(TooLargeError):
    """The device has fewer connected qubits than the rota has cells."""


class Fit(NamedTuple):
    """Whether a rota runs on a whole rectangle of qubits, by routing, or not at all."""

    kind: Literal["block", "routed", "no"]
    reason: str


@dataclass(frozen=True)
class Device:
    """A grid of qubits, as `load_device` reads it.

    Attributes:
        name: What messages and results call it.
        description: A line about it.
        qubits: The working qubits, as (row, column).
        couplers: The working couplers, as sorted pairs of qubits.
        gates: The two-qubit gates that it accepts, the default first.
        source: Where its error rates and durations come from.
    """

    name: str
    description: str
    qubits: frozenset[Qubit] = field(repr=False)
    couplers: frozenset[Coupler] = field(repr=False)
    gates: tuple[str, ...]
    source: Source = field(repr=False, hash=False)

    @cached_property
    def calibration(self) -> Calibration | None:
        """The error rates and durations; None where the description gives none."""
        if isinstance(self.source, str | Snapshot):
            from cirq_roster.hardware.engine import processor_calibration

            return processor_calibration(self.source)
        return self.source if isinstance(self.source, Calibration) else None

    @cached_property
    def durations_ns(self) -> Mapping[str, float]:
        """Of "one_qubit", "measurement" and each two-qubit gate; empty where none is known."""
        if isinstance(self.source, bytes):
            from cirq_roster.hardware.engine import specified_durations

            return specified_durations(self.source)
        return self.calibration.durations_ns if self.calibration else {}

    @property
    def calibrated_gates(self) -> tuple[str, ...]:
        """Those of `gates` whose errors are known."""
        known = self.calibration.two_qubit_errors if self.calibration else {}
        return tuple(gate for gate in self.gates if gate in known)

    def two_qubit_errors(self, gate: str) -> Mapping[Coupler, float]:
        """The error on each coupler, to rank them: of `gate`, or else of one that is calibrated."""
        known = self.calibration.two_qubit_errors if self.calibration else {}
        return next((known[name] for name in (gate, *self.gates) if name in known), {})

    @property
    def cirq_device(self) -> "cirq_google.GridDevice":
        """The device that validates circuits. It lacks the dead qubits and couplers."""
        from cirq_roster.hardware.engine import grid_device

        return grid_device(self.qubits, self.couplers, self.gates, self.source)

    @property
    def noise_properties(self) -> "cirq_google.GoogleNoiseProperties":
        """The calibration as Cirq's noise models read it. Raises RosterError if there is none."""
        from cirq_roster.hardware.engine import noise_properties

        if self.source is None or isinstance(self.source, bytes):
            raise RosterError(
                f"{self.name} has no calibration, so its noise is unknown; give load_device one, "
                "describe the device in a file with an [errors] table, or choose a plain noise "
                "model"
            )
        return noise_properties(self.source)

    def without(self, qubits: Iterable[Qubit] = (), couplers: Iterable[Coupler] = ()) -> "Device":
        """Mark parts dead.

        Args:
            qubits: As (row, column). Their couplers go with them.
            couplers: As sorted pairs of qubits.

        Returns:
            A copy that lacks them.
        """
        alive = self.qubits.difference(qubits)
        working = (pair for pair in self.couplers.difference(couplers) if alive.issuperset(pair))
        return replace(self, qubits=alive, couplers=frozenset(working))

    def for_gate(self, gate: str) -> "Device":
        """Without the couplers that lack a calibration for `gate`, unless all of them do."""
        if gate not in self.calibrated_gates:
            return self
        unknown = self.couplers.difference(self.two_qubit_errors(gate))
        return self.without(couplers=unknown) if unknown else self

    def fit(self, problem: Problem) -> Fit:
        """How a rota would lie on the device.

        Args:
            problem: The rota, which takes a qubit for each cell.

        Returns:
            The kind of fit, and its reason in words.
        """
        workers, days, cells = problem.num_workers, problem.num_columns, problem.num_cells
        connected = len(largest_component(self.qubits, self.couplers))
        if cells > connected:
            shifts = f" of {len(problem.shifts)} shifts" * (len(problem.shifts) > 1)
            size = f"{workers} workers by {problem.num_days} days{shifts}"
            return Fit(
                "no",
                f"the rota needs {cells:,} qubits ({size}) and "
                f"{self.name} has {connected:,} that are connected",
            )
        if any(rectangles((workers, days), self.qubits, self.couplers)):
            return Fit("block", f"{self.name} has a whole {workers} by {days} block of qubits")
        return Fit(
            "routed",
            f"{self.name} has no whole {workers} by {days} block, so the circuit needs routing",
        )

    def require_fit(self, problem: Problem) -> None:
        """Raise `DoesNotFitError` if the rota has more cells than there are connected qubits."""
        if (fit := self.fit(problem)).kind == "no":
            raise DoesNotFitError(
                f"{fit.reason}; solve --method windows takes such a rota a few workers and days "
                "at a time"
            )

    def draw(self, used: Sequence[Qubit] = ()) -> str:
        """The chip as text.

        Args:
            used: The qubits to show as `#`. The others are `o`.

        Returns:
            Lines of qubits and couplers, with the numbers of rows and columns.
        """
        rows, columns = (range(min(axis), max(axis) + 1) for axis in zip(*self.qubits, strict=True))
        marks = dict.fromkeys(self.qubits, "o") | dict.fromkeys(used, "#")
        lines = ["    " + "".join(f"{c:<4}" for c in columns)]
        for r in rows:
            across = ("---" if ((r, c), (r, c + 1)) in self.couplers else "   " for c in columns)
            cells = (marks.get((r, c), " ") + link for c, link in zip(columns, across, strict=True))
            down = ("|   " if ((r, c), (r + 1, c)) in self.couplers else "    " for c in columns)
            lines += [f"{r:>3} " + "".join(cells), "    " + "".join(down)]
        return "\n".join(line.rstrip() for line in lines[:-1])


def free_grid(rows: int, columns: int, gates: tuple[str, ...] = GATES) -> Device:
    """A whole grid of any size with no calibration. A rota of its shape lies on it unturned."""
    qubits = frozenset(product(range(rows), range(columns)))
    name, description = f"free {rows} by {columns} grid", "A grid without calibration"
    return Device(name, description, qubits, grid_couplers(qubits), gates, None)


def choose_gate(device: Device, gate: str | None) -> str:
    """`gate` if the device accepts it, or with None the device's default."""
    return as_choice(
        device.gates[0] if gate is None else gate, f"gate on {device.name}", device.gates
    )


def device_to_dict(device: Device) -> dict[str, Any]:
    """The whole device, so that a saved run opens without the file or service it came from."""
    return {
        "name": device.name,
        "description": device.description,
        "qubits": [list(qubit) for qubit in sorted(device.qubits)],
        "couplers": [[*a, *b] for a, b in sorted(device.couplers)],
        "gates": list(device.gates),
        **_source_to_dict(device.source),
    }


def device_from_dict(values: Mapping[str, Any]) -> Device:
    """The inverse of `device_to_dict`. Damage raises KeyError, TypeError or ValueError."""
    return Device(
        values["name"],
        values["description"],
        frozenset((r, c) for r, c in values["qubits"]),
        frozenset(((r, c), (s, d)) for r, c, s, d in values["couplers"]),
        tuple(values["gates"]),
        _source_from_dict(values),
    )


def _source_to_dict(source: Source) -> dict[str, Any]:
    if isinstance(source, Calibration):
        return {
            "qubit_figures": [[*qubit, *row] for qubit, row in source.qubits.items()],
            "two_qubit_errors": {
                gate: [[*a, *b, rate] for (a, b), rate in rates.items()]
                for gate, rates in source.two_qubit_errors.items()
            },
            "durations_ns": dict(source.durations_ns),
        }
    if isinstance(source, Snapshot):
        return {name: b64encode(message).decode() for name, message in vars(source).items()}
    if isinstance(source, bytes):
        return {"specification": b64encode(source).decode()}
    return {"processor": source}


def _source_from_dict(values: Mapping[str, Any]) -> Source:
    if "qubit_figures" in values:
        return Calibration(
            {(r, c): QubitFigures(*row) for r, c, *row in values["qubit_figures"]},
            {
                gate: {((r, c), (s, d)): rate for r, c, s, d, rate in rates}
                for gate, rates in values["two_qubit_errors"].items()
            },
            values["durations_ns"],
        )
    if "specification" not in values:
        return values["processor"]
    specification = b64decode(values["specification"])
    if "metrics" in values:
        return Snapshot(specification, b64decode(values["metrics"]))
    return specification

"""The estimated fidelity of a scheduled circuit on given qubits, and what takes it.

A *loss* is minus the logarithm of the chance that nothing goes wrong, so losses add up.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import log1p
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.compiler.operations import Moments, Two
from cirq_roster.hardware.figures import QubitFigures
from cirq_roster.hardware.lattice import Placement, coupler, rectangles
from cirq_roster.hardware.model import Device

ErrorBudget = dict[str, dict[str, float]]
"""`sources` and `stages`, each with the shares of the loss under their names."""

Pair = tuple[int, int]
Floats = NDArray[np.float64]

# A device without calibration is compiled for as if it were a good chip of today.
_TYPICAL_QUBIT = QubitFigures(5e-4, 0.005, 0.01, 70e3, 130e3)
_TYPICAL_ERROR = 0.004
_TYPICAL_NS = 25.0, 42.0

PULSES_PER_GATE = 1.5
"""The one-qubit gates that a two-qubit gate brings with it, as a rule."""


class Usage(NamedTuple):
    """What each stage of a circuit asks of each qubit and pair, wherever on a device it is put."""

    gates: Floats
    pulses: Floats
    idle_ns: Floats


class TypicalLosses(NamedTuple):
    """A device's median losses: of a gate, and of one qubit in the time of one round of gates."""

    gate: float
    round: float


@dataclass(frozen=True, eq=False)
class Rates:
    """The losses of some placements of a circuit whose two-qubit gates join `pairs`.

    Each array has a row for each placement, and a column for each pair or qubit of the circuit.
    """

    placements: Sequence[Placement]
    pairs: Mapping[Pair, int]
    durations_ns: tuple[float, float]
    """Of a moment of one-qubit gates, and of a moment of two-qubit gates."""
    gate: Floats
    pulse: Floats
    idle_ns: Floats
    readout: Floats

    @classmethod
    def of(
        cls, device: Device, gate: str, placements: Sequence[Placement], pairs: Sequence[Pair]
    ) -> "Rates":
        """Where `gate` has no calibration, another gate's or a typical one ranks the placements."""
        errors, times = device.two_qubit_errors(gate), device.durations_ns
        known = device.calibration.qubits if device.calibration else {}
        losses = {}
        for qubit in device.qubits:
            own = known.get(qubit, _TYPICAL_QUBIT)
            pulse, readout = -log1p(-own.one_qubit_error), -log1p(-own.readout_error)
            losses[qubit] = pulse, own.idle_error_per_ns, readout
        gates = [
            [errors.get(coupler(spot[a], spot[b]), _TYPICAL_ERROR) for a, b in pairs]
            for spot in placements
        ]
        return cls(
            placements,
            {pair: k for k, pair in enumerate(pairs)},
            (times.get("one_qubit", _TYPICAL_NS[0]), times.get(gate, _TYPICAL_NS[1])),
            -np.log1p(-np.array(gates)),
            *np.array([[losses[qubit] for qubit in spot] for spot in placements]).transpose(
                2, 0, 1
            ),
        )

    @cached_property
    def typical(self) -> TypicalLosses:
        idle, pulses = float(np.median(self.idle_ns)), PULSES_PER_GATE * np.median(self.pulse)
        one, two = self.durations_ns
        # A gate's error includes the decay while it runs.
        own = pulses - idle * (2 * two + PULSES_PER_GATE * one)
        gate = float(np.median(self.gate) + own) if self.pairs else 0.0
        return TypicalLosses(max(gate, 0.0), idle * (one + two))

    def usage(self, moments: Moments, layers: int) -> Usage:
        """A qubit idles from its first gate to the measurement, whenever it has no gate.

        Stages overlap. A moment's pulses and idling count for the earliest that is unfinished.
        """
        gates = np.zeros((layers + 1, len(self.pairs)))
        stages = np.zeros((layers + 1, len(moments)))
        busy = np.zeros((len(moments), self.pulse.shape[1]), bool)
        paired = np.array([isinstance(moment[0], Two) for moment in moments], bool)
        stage = layers
        for time in reversed(range(len(moments))):
            for op in moments[time]:
                if isinstance(op, Two):
                    gates[op.stage, self.pairs[min(op.a, op.b), max(op.a, op.b)]] += 1
                    busy[time, op.a] = busy[time, op.b] = True
                    stage = min(stage, op.stage)
                else:
                    busy[time, op.qubit] = True
            stages[stage, time] = 1
        idle = np.logical_or.accumulate(busy) & ~busy
        one, two = self.durations_ns
        return Usage(gates, (stages * ~paired) @ busy, (stages * np.where(paired, two, one)) @ idle)

    def losses(self, usage: Usage) -> Floats:
        """Of each placement."""
        gates, pulses, idle_ns = (each.sum(axis=0) for each in usage)
        total = self.gate @ gates + self.pulse @ pulses + self.idle_ns @ idle_ns
        return np.asarray(total + self.readout.sum(axis=1))

    def budget(self, usage: Usage, placement: int) -> ErrorBudget:
        """The loss of the placement with this number, in its shares."""
        sources = {
            "two_qubit_gates": usage.gates @ self.gate[placement],
            "one_qubit_gates": usage.pulses @ self.pulse[placement],
            "idling": usage.idle_ns @ self.idle_ns[placement],
        }
        readout = {"readout": float(self.readout[placement].sum())}
        stages = enumerate(np.sum([*sources.values()], axis=0).tolist())
        return {
            "sources": {name: float(shares.sum()) for name, shares in sources.items()} | readout,
            "stages": {f"layer_{k}" if k else "start": share for k, share in stages} | readout,
        }


@lru_cache(maxsize=64)
def rectangle_rates(device: Device, gate: str, shape: tuple[int, int]) -> Rates | None:
    """Those of every whole rectangle of this shape, in every orientation; None if there is none."""
    spots = list(rectangles(shape, device.qubits, device.couplers))
    return Rates.of(device, gate, spots, grid_pairs(shape)) if spots else None


def grid_pairs(shape: tuple[int, int]) -> list[Pair]:
    """The neighbours in a grid whose sites are numbered row by row."""
    sites, columns = range(shape[0] * shape[1]), shape[1]
    return [(k, k + columns) for k in sites[:-columns]] + [(k - 1, k) for k in sites if k % columns]

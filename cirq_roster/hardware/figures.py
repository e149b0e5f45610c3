"""A device's gates, error rates and durations, as values that need no import of Cirq."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from cirq_roster.hardware.lattice import Coupler, Qubit

GATE_FIELDS = {"cz": "cz", "sqrt-iswap": "sqrt_iswap", "sycamore": "syc"}
"""Each two-qubit gate, and its name in a `DeviceSpecification`."""


class QubitFigures(NamedTuple):
    """The calibration of one qubit. `readout_0` is the chance of reading 1 from |0>."""

    one_qubit_error: float
    readout_0: float
    readout_1: float
    t1_ns: float
    tphi_ns: float

    @property
    def readout_error(self) -> float:
        return (self.readout_0 + self.readout_1) / 2

    @property
    def idle_error_per_ns(self) -> float:
        """The Pauli error of decay and dephasing, to first order in time."""
        return (1 / self.t1_ns + 1 / self.tphi_ns) / 2


@dataclass(frozen=True)
class Calibration:
    """A device's durations and Pauli errors. A gate's error includes the decay while it runs."""

    qubits: Mapping[Qubit, QubitFigures]
    two_qubit_errors: Mapping[str, Mapping[Coupler, float]]
    """For each calibrated gate, the error on each coupler."""
    durations_ns: Mapping[str, float]
    """For "one_qubit", "measurement" and each two-qubit gate."""


@dataclass(frozen=True)
class Snapshot:
    """A processor as the Engine described it at one time, in two serialised messages."""

    specification: bytes
    metrics: bytes
    """A `MetricsSnapshot`, with a figure for every qubit, under the names that Cirq reads."""


Source = str | Calibration | bytes | Snapshot | None
"""Where a device's figures come from: the name of one of cirq-google's virtual processors, a
user's file, a serialised `DeviceSpecification`, or that with a calibration."""

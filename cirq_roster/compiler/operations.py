"""The records that the compiler's stages pass on. Qubits are numbered from 0 and start in |0>."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.compiler.one_qubit import HADAMARD, Pulse, Run, fixed

Unitary = NDArray[np.complex128]


class One(NamedTuple):
    qubit: int
    run: Run


class Two(NamedTuple):
    """A fixed two-qubit gate: CZ, or else `unitary` with `a` as its first qubit.

    `stage` is 0 for a gate of the start state, and k for one of layer k.
    """

    a: int
    b: int
    stage: int
    unitary: Unitary | None = None


Operation = One | Two
Moments = list[list[Pulse | Two]]
"""A scheduled native circuit. No moment is empty, or mixes the two kinds of gate."""


def cnot(control: int, target: int, stage: int) -> list[Operation]:
    turn = One(target, fixed(HADAMARD))
    return [turn, Two(control, target, stage), turn]


def swap(a: int, b: int, stage: int) -> list[Operation]:
    return [*cnot(a, b, stage), *cnot(b, a, stage), *cnot(a, b, stage)]

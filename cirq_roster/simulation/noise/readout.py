"""Readout error: each measured bit flips by itself, with chances that depend on its value."""

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.roster import Bits

Confusion = NDArray[np.float64]
"""[bit, read, true]: the chance of each reading."""


def flip_matrix(from_zero: float, from_one: float) -> NDArray[np.float64]:
    return np.array([[1 - from_zero, from_one], [from_zero, 1 - from_one]])


def blur(probabilities: NDArray[np.floating], confusion: Confusion) -> NDArray[np.float64]:
    """The distribution of the bit strings as they are read."""
    values = np.array(probabilities, dtype=np.float64)
    for bit, ((a, b), (c, d)) in enumerate(confusion):
        if b or c:
            zero, one = values.reshape(1 << bit, 2, -1).swapaxes(0, 1)
            zero[:], one[:] = a * zero + b * one, c * zero + d * one
    return values


def as_read(observable: NDArray[np.floating], confusion: Confusion) -> NDArray[np.float64]:
    """For each true bit string, the mean of `observable` over the ways to read it."""
    return blur(observable, confusion.swapaxes(1, 2))


def misread(bits: Bits, confusion: Confusion, rng: np.random.Generator) -> Bits:
    """Shots as they are read."""
    read = np.empty_like(bits)
    for bit, matrix in enumerate(confusion):
        read[:, bit] = rng.random(len(bits)) < matrix[1, bits[:, bit]]
    return read

"""Compiled loops over one state vector. They release the GIL, so threads run them side by side.

A state is a float32 array of chunks: LANES real parts, then their LANES imaginary parts. The low
LANE_BITS bits of an amplitude's index choose its lane and the others its chunk. A channel acts on
two chunk bits; `rotate` moves a qubit out of the lanes when its turn comes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.simulation import jit
from cirq_roster.simulation.jit import inlined, interleaved, kernel

State = NDArray[np.float32]
Chunk = tuple[Any, Any]
"""The real and the imaginary lanes."""
LANE_BITS = 4
LANES = 1 << LANE_BITS
CHUNK = 2 * LANES
ROTATE = -1
_RUN = 256
"""Chunks summed in single precision before the sum moves to double."""
_ROUNDING = 1e-6


class Steps(NamedTuple):
    """Two-qubit channels and lane rotations, in order."""

    bits: NDArray[np.int64]
    """[step, 2]: a channel's chunk bits, the more significant qubit first; or (bit, ROTATE)."""
    kraus: NDArray[np.complex128]
    """[step, 16, 4, 4]: the Kraus operators. Number 0, the largest, stands for no error."""
    floor: NDArray[np.float64]
    """[step]: the least probability of operator 0, over all states."""


@inlined
def _splat(value: float) -> Any:
    return jit.alternating(np.float32(value), value, LANES)


@inlined
def _load(array: State, at: int) -> Any:
    return jit.load(jit.at(array, 0), at, _splat(0.0))


@inlined
def _store(array: State, at: int, lanes: Any) -> None:
    jit.store(jit.at(array, 0), at, lanes)


@inlined
def _corners(index: int, first: int, second: int) -> tuple[int, int, int, int]:
    """Where the chunks start that read 00, 01, 10 and 11 on two bits and `index` on the rest."""
    index += index & -(1 << min(first, second))
    index += index & -(1 << max(first, second))
    at, a, b = index * CHUNK, CHUNK << first, CHUNK << second
    return at, at + b, at + a, at + a + b


@inlined
def _chunk(state: State, at: int) -> Chunk:
    return _load(state, at), _load(state, at + LANES)


@inlined
def _add_product(total: Chunk, entries: NDArray, row: int, column: int, chunk: Chunk) -> Chunk:
    u, v = _splat(entries[row, column, 0]), _splat(entries[row, column, 1])
    return total[0] + u * chunk[0] - v * chunk[1], total[1] + u * chunk[1] + v * chunk[0]


@inlined
def _store_row(state: State, at: int, entries: NDArray, row: int, chunks: Any) -> None:
    total = _add_product((_splat(0.0), _splat(0.0)), entries, row, 0, chunks[0])
    total = _add_product(total, entries, row, 1, chunks[1])
    total = _add_product(total, entries, row, 2, chunks[2])
    total = _add_product(total, entries, row, 3, chunks[3])
    _store(state, at, total[0])
    _store(state, at + LANES, total[1])


@kernel
def apply(state: State, matrix: NDArray, factor: float, first: int, second: int) -> None:
    """Multiply by `factor` times a 4 by 4 matrix on two chunk bits."""
    entries = np.empty((4, 4, 2), np.float32)
    for row in range(4):
        for column in range(4):
            entries[row, column, 0] = factor * matrix[row, column].real
            entries[row, column, 1] = factor * matrix[row, column].imag
    for index in range(len(state) // (4 * CHUNK)):
        # Unrolled by hand: a tuple indexed by a loop variable would leave the registers.
        a, b, c, d = _corners(index, first, second)
        chunks = _chunk(state, a), _chunk(state, b), _chunk(state, c), _chunk(state, d)
        _store_row(state, a, entries, 0, chunks)
        _store_row(state, b, entries, 1, chunks)
        _store_row(state, c, entries, 2, chunks)
        _store_row(state, d, entries, 3, chunks)


@kernel
def rotate(state: State, bit: int) -> None:
    """Chunk bit `bit` becomes the lowest lane bit, and the highest lane bit takes its place."""
    stride = CHUNK << bit
    for start in range(0, len(state), 2 * stride):
        for at in range(start, start + stride, LANES):
            low, high = interleaved(_load(state, at), _load(state, at + stride))
            _store(state, at, low)
            _store(state, at + stride, high)


@kernel
def weigh(state: State, kraus: NDArray, first: int, second: int) -> NDArray[np.float64]:
    """The squared norm that each Kraus operator would leave, from the pair's density matrix."""
    density = np.zeros((4, 4), np.complex128)
    sums = np.empty(CHUNK, np.float32)
    count = len(state) // (4 * CHUNK)
    for start in range(0, count, _RUN):
        for row in range(4):
            for column in range(row + 1):
                x = y = _splat(0.0)
                for index in range(start, min(start + _RUN, count)):
                    at = _corners(index, first, second)
                    (a, b), (c, d) = _chunk(state, at[row]), _chunk(state, at[column])
                    x, y = x + (a * c + b * d), y + (b * c - a * d)
                _store(sums, 0, x)
                _store(sums, LANES, y)
                for lane in range(LANES):
                    density[row, column] += complex(sums[lane], sums[LANES + lane])
                density[column, row] = density[row, column].conjugate()
    norm = (density[0, 0] + density[1, 1] + density[2, 2] + density[3, 3]).real
    weights = np.zeros(len(kraus))
    for k in range(len(kraus)):
        size = 0.0
        for out in range(4):
            for row in range(4):
                size += abs(kraus[k, out, row]) ** 2
                for column in range(4):
                    left, right = kraus[k, out, row], kraus[k, out, column].conjugate()
                    weights[k] += (left * density[row, column] * right).real
        # An operator that annihilates the state must not be drawn on the strength of rounding.
        if weights[k] < _ROUNDING * size * norm:
            weights[k] = 0
    return weights


@kernel
def advance(state: State, steps: Steps, factors: NDArray, start: int, stop: int) -> None:
    """Take the steps from `start` to `stop` without an error, each scaled by its factor."""
    for step in range(start, stop):
        first, second = steps.bits[step, 0], steps.bits[step, 1]
        if second == ROTATE:
            rotate(state, first)
        else:
            apply(state, steps.kraus[step, 0], factors[step], first, second)


@kernel
def wander(state: State, steps: Steps, uniforms: NDArray, start: int) -> None:
    """Take the steps from `start` on, drawing each Kraus operator with its true probability.

    A uniform number under the step's floor picks operator 0 whatever the state, so the state is
    weighed, and its norm restored, only on the few other steps.
    """
    for step in range(start, len(steps.bits)):
        first, second = steps.bits[step, 0], steps.bits[step, 1]
        if second == ROTATE:
            rotate(state, first)
            continue
        drawn, factor = 0, 1.0
        if uniforms[step] >= steps.floor[step]:
            weights = weigh(state, steps.kraus[step], first, second)
            left = 0.0
            for weight in weights:
                left += uniforms[step] * weight
            for k in range(len(weights)):
                if weights[k] > 0 and left >= 0:
                    drawn, left = k, left - weights[k]
            factor = weights[drawn] ** -0.5
        apply(state, steps.kraus[step, drawn], factor, first, second)


@kernel
def measure(state: State, outcomes: NDArray[np.uint32], out: NDArray[np.float32]) -> None:
    """Fill `out` with the normalised distribution; amplitude i belongs to `outcomes[i]`."""
    for outcome in range(len(out)):
        out[outcome] = 0
    total = 0.0
    for chunk in range(len(state) // CHUNK):
        part = 0.0
        for lane in range(LANES):
            x, y = state[chunk * CHUNK + lane], state[chunk * CHUNK + LANES + lane]
            out[outcomes[chunk * LANES + lane]] += x * x + y * y
            part += x * x + y * y
        total += part
    for outcome in range(len(out)):
        out[outcome] /= total


@kernel
def expectations(observables: NDArray, probabilities: NDArray) -> NDArray[np.float64]:
    """A matrix times a vector, summed in double precision and, unlike BLAS, on one thread."""
    values = np.empty(len(observables))
    for row in range(len(observables)):
        total = 0.0
        for outcome in range(len(probabilities)):
            total += np.float64(observables[row, outcome]) * probabilities[outcome]
        values[row] = total
    return values

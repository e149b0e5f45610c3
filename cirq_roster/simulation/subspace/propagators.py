"""The layers of an ansatz applied to a state, and undone for the gradient.

`angles` has a column for each layer. Row 0 holds the gammas, phase scale included. The betas,
strength included, follow in one row that all share, or in a row for each pair of workers. With
an anchor, the last row holds the deltas.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import TooLargeError
from cirq_roster.simulation.subspace import chebyshev, flips, kernels, pair_kernels
from cirq_roster.simulation.subspace.kernels import Floats, Table
from cirq_roster.simulation.subspace.wiring import Wiring
from cirq_roster.simulation.threads import even_parts, shard_count, share

MAX_SERIES_TERMS = 100_000


class Propagator(ABC):
    """The layers of one kind of mixer, run forward and back on a state.

    Phases are taken from `origin`, the mean energy, so a shift of all costs loses nothing.
    """

    def __init__(self, energies: Floats) -> None:
        self.energies, self.origin = energies, float(energies.mean())
        self.size, self.distances = len(energies), np.empty(0)
        self._parts = even_parts(self.size, shard_count(self.size))

    @abstractmethod
    def mix(self, state: Floats, betas: list[float]) -> None:
        """Apply the mixer."""

    @abstractmethod
    def unmix(self, pair: Floats, betas: list[float]) -> list[float]:
        """Undo the mixer on a pair, and return the slope of each beta."""

    def begin(self, amplitudes: Floats, betas: list[float], distances: Floats) -> None:
        """Set the start: `amplitudes`, after the mixer at each of `betas`.

        `distances` is H_A of each state, and empty without an anchor.
        """
        self.distances = distances
        self.start: NDArray[Any] = amplitudes
        if betas or len(self._parts) == 1:
            self.start = amplitudes.astype(np.complex128)
            for beta in betas:
                self.mix(self.start.view(np.float64), [beta])

    def run(self, angles: Floats) -> Floats:
        """The final state."""
        state = _aligned(2 * self.size)
        amplitudes = state.view(np.complex128)
        share(lambda part: np.copyto(amplitudes[part], self.start[part]), self._parts)
        for gamma, *betas in angles.T.tolist():
            self._each(kernels.phase, state, self.energies, self.origin, gamma)
            if self.distances.size:
                self._each(kernels.phase, state, self.distances, 0.0, betas.pop())
            self.mix(state, betas)
        return state

    def probabilities(self, state: Floats) -> Floats:
        probabilities = np.empty(self.size)
        self._each(kernels.square, state, probabilities)
        return probabilities

    def mean(self, state: Floats, values: Floats, origin: float) -> float:
        """The mean of `values`, less `origin`."""
        return sum(self._each(kernels.mean, state, values, origin))

    def mean_energy(self, angles: Floats) -> float:
        return self.origin + self.mean(self.run(angles), self.energies, self.origin)

    def means(self, angles: Floats, values: Floats, origin: float) -> Floats:
        """`mean` of the final state, for each set of angles along the middle axis."""
        means = np.empty(angles.shape[1])
        if len(means) <= 1 or len(self._parts) > 1:
            self._fill_means(angles, values, origin, means)
        else:
            # One state is too small to share between threads, so they take whole sets.
            share(
                lambda rows: self._fill_means(angles[:, rows].copy(), values, origin, means[rows]),
                even_parts(len(means), shard_count(self.size * angles[0].size)),
            )
        return means

    def slopes(self, state: Floats, angles: Floats, values: Floats, origin: float) -> Floats:
        """The derivative of `mean` by each angle, where `state` is the final state."""
        pair, slopes = _aligned(4 * self.size), np.empty_like(angles)

        def fill(part: slice) -> None:
            kernels.pair_up(pair[4 * part.start :], state[2 * part.start :], values[part], origin)

        share(fill, self._parts)
        for layer, (gamma, *betas) in reversed(list(enumerate(angles.T.tolist()))):
            delta = [betas.pop()] if self.distances.size else []
            slopes[1 : 1 + len(betas), layer] = self.unmix(pair, betas)
            if delta:
                slopes[-1, layer] = sum(
                    self._each(kernels.unphase, pair, self.distances, 0.0, *delta)
                )
            terms = self._each(kernels.unphase, pair, self.energies, self.origin, gamma)
            slopes[0, layer] = sum(terms)
        return slopes

    def _fill_means(self, angles: Floats, values: Floats, origin: float, means: Floats) -> None:
        for row in range(len(means)):
            means[row] = self.mean(self.run(angles[:, row]), values, origin)

    def _each(self, kernel: Callable[..., Any], state: Floats, values: Floats, *rest: float) -> Any:
        """An element-wise kernel on each shard of a state or a pair."""
        stride = len(state) // self.size
        return share(lambda p: kernel(state[stride * p.start :], values[p], *rest), self._parts)


class ExchangePropagator(Propagator):
    """The blocks in turn, as a circuit applies them, with each stage shared between threads.

    Where each pair has its own beta, each stage is one block, and `drivers` numbers its pair.
    """

    def __init__(self, energies: Floats, wiring: Wiring, drivers: Sequence[int]) -> None:
        super().__init__(energies)
        self._segments, self._links = wiring.segments, wiring.links
        self._stages = [[wiring.segments[rows] for rows in stage] for stage in wiring.stages]
        self._drivers = drivers

    def mix(self, state: Floats, betas: list[float]) -> None:
        for shards, driver in self._driven(betas):
            self._shared(kernels.exchange, state, shards, betas[driver])

    def unmix(self, pair: Floats, betas: list[float]) -> list[float]:
        slopes = [0.0] * len(betas)
        for shards, driver in reversed(self._driven(betas)):
            slopes[driver] += sum(self._shared(kernels.unexchange, pair, shards, betas[driver]))
        return slopes

    def _driven(self, betas: list[float]) -> list[tuple[list[Table], int]]:
        drivers = self._drivers if len(betas) > 1 else [0] * len(self._stages)
        return [stage for stage in zip(self._stages, drivers, strict=True) if stage[0]]

    def _shared(
        self, kernel: Callable[..., Any], state: Floats, shards: list[Table], beta: float
    ) -> list[Any]:
        return share(lambda rows: kernel(state, rows, self._links, beta), shards)


class SmallExchangePropagator(ExchangePropagator):
    """All layers in one kernel call, where a call for each would cost more than its work."""

    @cached_property
    def _blocks(self) -> Table:
        ends = np.cumsum([0, *(sum(map(len, shards)) for shards in self._stages)])
        rows = 1 + np.array(self._drivers or [0] * len(self._stages))
        return np.stack([ends[:-1], ends[1:], rows], axis=1, dtype=np.int32)

    def _general(self, angles: Floats) -> tuple[Floats, Table, Floats]:
        """The first arguments of `pair_kernels`. One row of betas drives every block."""
        shared = len(angles) == 3 and self.distances.size and self._drivers
        blocks = np.array([[0, len(self._segments), 1]], np.int32) if shared else self._blocks
        return np.ascontiguousarray(angles), blocks, self.distances

    @cached_property
    def _circuit(self) -> tuple[Any, ...]:
        return self.start.view(np.float64), self.energies, self.origin, self._segments, self._links

    def run(self, angles: Floats) -> Floats:
        if len(angles) > 2:
            return pair_kernels.run_circuit(*self._general(angles), *self._circuit)
        return self._fill_means(angles.reshape(2, 1, -1), self.energies, 0.0, np.empty(1))

    def _fill_means(self, angles: Floats, values: Floats, origin: float, means: Floats) -> Any:
        if len(angles) > 2:
            return super()._fill_means(angles, values, origin, means)
        state = np.empty(2 * self.size)
        kernels.run_circuits(state, angles, *self._circuit, values, origin, means)
        return state

    def mean_energy(self, angles: Floats) -> float:
        if len(angles) > 2:
            return super().mean_energy(angles)
        return kernels.mean_energy(angles, *self._circuit)

    def mean(self, state: Floats, values: Floats, origin: float) -> float:
        return kernels.mean(state, values, origin)

    def slopes(self, state: Floats, angles: Floats, values: Floats, origin: float) -> Floats:
        pair = np.empty(4 * self.size)
        kernels.pair_up(pair, state, values, origin)
        if len(angles) > 2:
            slopes = np.zeros_like(angles)
            pair_kernels.undo_circuit(pair, slopes, *self._general(angles), *self._circuit[1:])
            return slopes
        slopes = angles.copy()
        kernels.undo_circuit(pair, slopes, self.energies, self.origin, self._segments, self._links)
        return slopes


class ExactPropagator(Propagator):
    """exp(-i beta H_M) itself."""

    def __init__(self, energies: Floats, wiring: Wiring) -> None:
        super().__init__(energies)
        self._tables = wiring.segments, wiring.links
        degrees = np.zeros(2 * self.size)
        chebyshev.add_product(degrees, np.ones_like(degrees), 2, *self._tables, 1.0)
        self._radius = max(float(degrees.max()), 1.0)

    def mix(self, state: Floats, betas: list[float]) -> None:
        (beta,) = betas
        if abs(beta) * self._radius > MAX_SERIES_TERMS:
            raise TooLargeError(
                f"exact evolution at so large a beta needs over {MAX_SERIES_TERMS:,} terms; "
                "use smaller angles, or --evolution circuit"
            )
        chebyshev.evolve(state, len(state) // self.size, *self._tables, self._radius, beta)

    def unmix(self, pair: Floats, betas: list[float]) -> list[float]:
        self.mix(pair, [-betas[0]])
        return [kernels.unexchange(pair, *self._tables, 0.0)]


class FlipPropagator(Propagator):
    """The sum of X. Its terms commute, so the circuit is the exact evolution."""

    def __init__(self, energies: Floats) -> None:
        super().__init__(energies)
        self._passes = [
            [
                (*sweep, tiles.start, tiles.stop)
                for tiles in even_parts(self.size >> sweep.tile_bits, len(self._parts))
            ]
            for sweep in flips.passes(self.size.bit_length() - 1)
        ]

    def mix(self, state: Floats, betas: list[float]) -> None:
        for shards in self._passes:
            share(lambda shard: flips.flip(state, *shard, betas[0]), shards)

    def unmix(self, pair: Floats, betas: list[float]) -> list[float]:
        passes = (
            sum(share(lambda shard: flips.unflip(pair, *shard, betas[0]), shards))
            for shards in self._passes
        )
        return [sum(passes)]


def _aligned(length: int) -> Floats:
    """An empty array that starts on a cache line."""
    padded = np.empty(length + 7)
    skip = -padded.ctypes.data % 64 // 8
    return padded[skip : skip + length]

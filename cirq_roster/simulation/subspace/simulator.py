"""The state of an ansatz over the rosters that its mixer keeps, with adjoint gradients."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_roster.ansatz.angles import check_deltas
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.ansatz.starts import SPREAD_BETA
from cirq_roster.errors import RosterError
from cirq_roster.problem.roster import Bits
from cirq_roster.simulation.subspace.basis import Basis, Distribution, RosterBasis, basis_of
from cirq_roster.simulation.subspace.kernels import Floats
from cirq_roster.simulation.subspace.limits import check_simulable
from cirq_roster.simulation.subspace.propagators import (
    ExactPropagator,
    ExchangePropagator,
    FlipPropagator,
    Propagator,
    SmallExchangePropagator,
)
from cirq_roster.simulation.subspace.wiring import wire
from cirq_roster.simulation.threads import shard_count

SERIES_TERMS = 20
"""About how much dearer exact evolution is than the circuit's."""


class SubspaceSimulator:
    """An exact simulator that holds only the states which the mixer can reach, in complex128.

    Layer k applies exp(-i (gammas[k] s H_C + deltas[k] H_A)) and then the mixer at betas[k]. Only
    an anchored start has deltas.

    The basis is the rosters that meet coverage for Coverage-XY, every bit string for Penalty-X, and
    else the rosters that keep the core rules; always in the order of their texts.
    Several threads may call one simulator at once.

    Where the ansatz has a beta for each pair, betas[k] is a list in the order of `ansatz.pairs`,
    or one number that they all take.

    Args:
        ansatz: The start, the phase Hamiltonian H_C with its scale s, and the mixer H_M.
        evolution: "circuit" applies the block of each pair of workers in turn, as the circuits do.
            "exact" applies exp(-i beta H_M), as Gupta and Hassan do (arXiv:2607.09145).

    Raises:
        RosterError: Exact evolution is asked of an ansatz with a beta for each pair.
        TooLargeError: The state would pass the limit or the free memory.
    """

    def __init__(self, ansatz: Ansatz, *, evolution: str = "circuit") -> None:
        check_simulable(ansatz, evolution)
        self.ansatz, self.evolution = ansatz, evolution
        self._scales = ansatz.phase_scale, ansatz.strength
        self._basis, self._propagator = self._build()
        self.size = self._basis.size
        field, spread = ansatz.anchor_field, [SPREAD_BETA * ansatz.strength] * ansatz.spread
        distances = np.empty(0) if field is None else self._basis.sums(field)
        self._propagator.begin(self._basis.start(), spread, distances)
        self._anchored = ansatz.anchored

    @property
    def energies(self) -> Floats:
        """H_C of each basis state, without the phase scale; read-only."""
        return np.broadcast_to(self._basis.energies, self.size)

    @property
    def costs(self) -> Floats:
        """The cost C of each basis state; read-only."""
        return np.broadcast_to(self._basis.costs, self.size)

    @property
    def layer_work(self) -> float:
        """Roughly the amplitudes that one layer updates: each state times its neighbours."""
        ansatz, problem = self.ansatz, self.ansatz.problem
        if ansatz.flips:
            return self.size * problem.num_cells
        workers = problem.num_workers
        share = len(ansatz.blocks) / max(math.comb(workers, 2), 1)
        neighbours = share * sum(need * (workers - need) for need in problem.coverage)
        return self.size * (1 + neighbours) * (SERIES_TERMS if self.evolution == "exact" else 1)

    def bits(self, indices: ArrayLike) -> Bits:
        """Look up basis states.

        Args:
            indices: Their numbers, from 0 to `size` - 1.

        Returns:
            The bits of each, in the order of a roster's text.
        """
        return self._basis.bits(indices)

    def state(
        self, gammas: ArrayLike, betas: ArrayLike, deltas: ArrayLike = ()
    ) -> NDArray[np.complex128]:
        """Run the circuit.

        Args:
            gammas: The phase angle of each layer.
            betas: The mixer angle, or angles, of each layer.
            deltas: The angle of H_A in each layer of an anchored start.

        Returns:
            The final amplitude of each basis state.
        """
        angles = self._angles(gammas, betas, deltas, 1)
        amplitudes = self._propagator.run(angles).view(np.complex128)
        amplitudes *= np.exp(-1j * angles[0].sum() * self._propagator.origin)
        return amplitudes

    def distribution(
        self, gammas: ArrayLike, betas: ArrayLike, deltas: ArrayLike = ()
    ) -> Distribution:
        """Run the circuit, for what a measurement can give.

        Args:
            gammas: The phase angle of each layer.
            betas: The mixer angle, or angles, of each layer.
            deltas: The angle of H_A in each layer of an anchored start.

        Returns:
            The probability and the cost of each basis state, and which of them are valid.
        """
        state = self._propagator.run(self._angles(gammas, betas, deltas, 1))
        return Distribution(self._basis, self._propagator.probabilities(state))

    def expectation(self, gammas: ArrayLike, betas: ArrayLike, deltas: ArrayLike = ()) -> float:
        """Run the circuit, for its energy.

        Args:
            gammas: The phase angle of each layer.
            betas: The mixer angle, or angles, of each layer.
            deltas: The angle of H_A in each layer of an anchored start.

        Returns:
            The mean of H_C in the final state.
        """
        return self._propagator.mean_energy(self._angles(gammas, betas, deltas, 1))

    def expectations(
        self,
        gammas: ArrayLike,
        betas: ArrayLike,
        observable: ArrayLike | None = None,
        deltas: ArrayLike = (),
    ) -> Floats:
        """Run the circuit at many sets of angles.

        Args:
            gammas: A row for each set, with an angle for each layer.
            betas: Likewise, with a last axis for the pairs where they have their own.
            observable: A value for each basis state; by default H_C.
            deltas: For an anchored start, in the shape of `gammas`.

        Returns:
            The mean of the observable for each set.
        """
        propagator, angles = self._propagator, self._angles(gammas, betas, deltas, 2)
        if observable is None:
            return propagator.origin + propagator.means(
                angles, propagator.energies, propagator.origin
            )
        return propagator.means(angles, self._per_state(observable, "the observable"), 0.0)

    def value_and_gradient(
        self,
        gammas: ArrayLike,
        betas: ArrayLike,
        objective: Callable[[Floats], tuple[float, Floats]] | None = None,
        deltas: ArrayLike = (),
    ) -> tuple[Any, ...]:
        """Run the circuit forward and back, for an objective and its gradient.

        Args:
            gammas: The phase angle of each layer.
            betas: The mixer angle, or angles, of each layer.
            objective: Maps the probabilities to a value and to its derivative by each of them. The
                default is the mean of H_C, and `CVaR(alpha).over(simulator.energies)` is another.
            deltas: The angle of H_A in each layer of an anchored start.

        Returns:
            The value, and its derivatives in the shapes of `gammas`, `betas` and any `deltas`.

        Raises:
            RosterError: The angles do not fit the ansatz, or `objective` is no such function.
        """
        if objective is not None and not callable(objective):
            raise RosterError(
                "the objective must be a function of the probabilities, "
                "such as CVaR(alpha).over(simulator.energies)"
            )
        propagator, angles = self._propagator, self._angles(gammas, betas, deltas, 1)
        state = propagator.run(angles)
        # The norm is constant, so any origin gives the same slopes; the mean rounds least.
        if objective is None:
            weights = propagator.energies
            value = origin = propagator.origin + propagator.mean(state, weights, propagator.origin)
        else:
            value, weights = objective(propagator.probabilities(state))
            weights = self._per_state(weights, "the objective's derivative")
            origin = propagator.mean(state, weights, 0.0)
        slopes = propagator.slopes(state, angles, weights, origin)
        slopes, by_delta = (slopes[:-1], [slopes[-1]]) if self._anchored else (slopes, [])
        by_beta = slopes[1:].T if self.ansatz.pairs and np.ndim(betas) > 1 else slopes[1]
        return float(value), slopes[0] * self._scales[0], by_beta * self._scales[1], *by_delta

    def _build(self) -> tuple[Basis, Propagator]:
        ansatz, pairs = self.ansatz, self.ansatz.pairs
        basis = basis_of(ansatz)
        if not isinstance(basis, RosterBasis):
            return basis, FlipPropagator(basis.energies)
        shards = shard_count(basis.size)
        wiring = wire(basis.index, ansatz.blocks, shards, apart=bool(pairs))
        if self.evolution == "exact":
            return basis, ExactPropagator(basis.energies, wiring)
        numbers = {pair: k for k, pair in enumerate(pairs)}
        drivers = [numbers[min(met), max(met)] for met in ansatz.meetings if pairs]
        kind = SmallExchangePropagator if shards == 1 else ExchangePropagator
        return basis, kind(basis.energies, wiring, drivers)

    def _angles(self, gammas: ArrayLike, betas: ArrayLike, deltas: Any, axes: int) -> Floats:
        """All as one array, in the layout and units of `Propagator`."""
        try:
            angles = np.array((gammas, betas), dtype=np.float64, order="C")
        except (TypeError, ValueError):
            angles = self._pair_angles(gammas, betas)
        if angles.ndim != axes + 1:
            shape = "lists" if axes == 1 else "tables, with a row for each set of angles,"
            pairs = len(self.ansatz.pairs)
            own = f", or a layer's betas a list of {pairs}, one for each pair" if pairs else ""
            raise RosterError(f"gammas and betas must be {shape} of equally many numbers{own}")
        if self._scales != (1, 1):
            angles[0] *= self._scales[0]
            angles[1:] *= self._scales[1]
        if self._anchored or not isinstance(deltas, tuple) or deltas:
            angles = self._with_deltas(angles, deltas)
        if not math.isfinite(sum(angles.ravel().tolist())):
            raise RosterError("gammas and betas must be finite, and so must any deltas")
        return angles

    def _with_deltas(self, angles: Floats, deltas: ArrayLike) -> Floats:
        try:
            row = np.asarray(deltas, np.float64)
            joined = np.concatenate([angles, row[None]]) if row.size else angles
        except (TypeError, ValueError):
            raise RosterError("deltas must be numbers, one for each gamma") from None
        check_deltas(bool(row.size), self._anchored)
        return joined

    def _pair_angles(self, gammas: ArrayLike, betas: ArrayLike) -> Floats:
        """Empty unless `betas` has the shape of `gammas`, and then an axis for the pairs."""
        try:
            first, rest = np.asarray(gammas, np.float64), np.asarray(betas, np.float64)
        except (TypeError, ValueError):
            return np.empty(0)
        if not self.ansatz.pairs or rest.shape != (*first.shape, len(self.ansatz.pairs)):
            return np.empty(0)
        angles = np.empty((1 + rest.shape[-1], *first.shape))
        angles[0], angles[1:] = first, rest.transpose(-1, *range(first.ndim))
        return angles

    def _per_state(self, values: ArrayLike, what: str) -> Floats:
        """`values` in the one layout for which the kernels are compiled."""
        array = np.asarray(values, dtype=np.float64)
        if array.shape != (self.size,):
            raise RosterError(f"{what} needs {self.size:,} numbers, one for each basis state")
        return array if array.flags.carray else array.copy()

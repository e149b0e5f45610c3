"""The metrics of a rota on noisy trajectories that are matrix product states."""

from collections.abc import Iterator
from functools import lru_cache

import cirq
import numpy as np
from numpy.typing import NDArray

from cirq_roster.analysis.metrics import COST
from cirq_roster.ansatz.angles import Angles
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.engines.contraction import Contraction, observe, simulate_mps
from cirq_roster.engines.noisy.estimator import NoiseEstimator, Reading, Report, Shots
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, roster_cost, violations
from cirq_roster.simulation.mps.lapack import one_thread
from cirq_roster.simulation.mps.layout import Layout
from cirq_roster.simulation.mps.limits import largest_bond
from cirq_roster.simulation.mps.state import State
from cirq_roster.simulation.mps.trajectories import MpsTrajectories
from cirq_roster.simulation.mps.truncation import Truncation
from cirq_roster.simulation.noise.models import add_noise
from cirq_roster.simulation.noise.readout import misread
from cirq_roster.simulation.noise.spec import Noise
from cirq_roster.simulation.noise.trajectories import Vector, batches

_WORK = 2**31
"""The products that one trajectory's contraction may take; beyond them, its shots stand in."""


class MpsEstimator(NoiseEstimator):
    """Contracts each trajectory with the rota's rules, readout error folded in."""

    def __init__(
        self,
        problem: Problem,
        noise: Noise | cirq.NoiseModel,
        native: NativeCircuit,
        bond_limit: int,
    ) -> None:
        super().__init__(problem, noise, native)
        self._layout, self._limit = Layout(native), bond_limit
        bond = largest_bond(problem.num_workers, problem.num_columns, bond_limit)
        self._true = Contraction(problem, bond, work=_WORK)

        @lru_cache(maxsize=1)
        def as_read(confusion: bytes) -> Contraction:
            matrices = np.frombuffer(confusion).reshape(-1, 2, 2)
            if (matrices == np.eye(2)).all():
                return self._true
            return Contraction(problem, bond, matrices, work=_WORK)

        self._as_read = as_read
        self.uniform_p_opt = reference(problem).uniform_p_opt

    def run(
        self,
        circuit: cirq.Circuit,
        trajectories: int,
        draws: int,
        rng: np.random.Generator,
        report: Report,
    ) -> Reading:
        noisy = add_noise(circuit, self._noise, self._native.device)
        read = self._as_read(noisy.confusion.tobytes())

        def measure(state: State) -> Vector:
            true = self._true.means(state)
            return np.array([true if read is self._true else read.means(state), true])

        def reduce(batch: Iterator[State], stream: np.random.Generator) -> list:
            return [(measure(s), s.draw(draws, stream), s.truncation) for s in batch]

        with one_thread():
            mixture = MpsTrajectories(noisy, self._layout, self._limit)
            weight, clean = mixture.clean_weight, mixture.clean
            rows = np.tile(weight * measure(clean), (trajectories, 1, 1))
            bits = np.empty((trajectories, draws, self._problem.num_cells), np.uint8)
            bond, discarded = clean.truncation.bond, weight * clean.truncation.discarded_weight
            done = 0
            for indices, results in batches(mixture, trajectories, rng, reduce):
                for index, (means, shots, truncation) in zip(indices, results, strict=True):
                    rows[index] += (1 - weight) * means
                    bits[index], bond = shots, max(bond, truncation.bond)
                    discarded += (1 - weight) * truncation.discarded_weight / trajectories
                done += len(indices)
                report(done / trajectories)
            unharmed = rng.random(bits.shape[:2]) < weight
            bits[unharmed] = clean.draw(int(unharmed.sum()), rng)
        seen = misread(bits.reshape(-1, bits.shape[2]), noisy.confusion, rng).reshape(bits.shape)
        return Reading(
            read=self._completed(rows[:, 0], seen),
            corrected=self._completed(rows[:, 1], bits),
            trajectories=done,
            shots=seen,
            truncation=Truncation(bond, discarded),
        )

    def ideal_p_opt(self, angles: Angles) -> float:
        return simulate_mps(self._native, self._problem, angles, self._limit).p_opt

    def shots(self, reading: Reading, count: int, rng: np.random.Generator) -> Shots:
        bits = reading.shots.swapaxes(0, 1).reshape(-1, self._problem.num_cells)
        costs = roster_cost(self._problem, bits[violations(self._problem, bits).feasible])
        distinct, counts = np.unique(costs, return_counts=True)
        return Shots(bits[:count], distinct, counts / len(bits))

    def _completed(self, rows: NDArray[np.float64], bits: Bits) -> Vector:
        """Centred rows, with the means of each trajectory's shots where contraction gave none."""
        if np.isnan(rows).any():
            sampled = [observe(self._problem, shots).mean(axis=0) for shots in bits]
            rows = np.where(np.isnan(rows), sampled, rows)
        rows[:, COST] -= self._centre
        return self._without_rounding(rows)

"""The metrics of a rota on noisy trajectories that are matrix product states."""

from collections.abc import Iterator
from functools import lru_cache

import cirq
import numpy as np

from cirq_roster.analysis.metrics import CHUNK, COST, FEASIBLE, OPTIMAL
from cirq_roster.ansatz.angles import Angles
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.engines.contraction import COLUMNS, Contraction, observe, simulate_mps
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
_ENOUGH_VALID = 16
"""With so many valid shots of the error-free trajectory, a trajectory's shots give all but P_opt
with an error far below the spread between trajectories, for a tenth of a contraction's time."""


class MpsEstimator(NoiseEstimator):
    """Reads the metrics off matrix product states, by contraction and by shots."""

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

        views = [read, self._true]

        def measure(state: State, *, whole: bool) -> Vector:
            """[as read or true, column], with NaN where shots have to stand in."""
            means = np.full((2, COLUMNS), np.nan)
            for view in dict.fromkeys(views):
                same = [view is other for other in views]
                if whole:
                    means[same] = view.means(state)
                else:
                    means[same, OPTIMAL] = view.p_opt(state)
            return means

        def as_seen(bits: Bits) -> Bits:
            """[as read or true, trajectory, draw, bit]."""
            seen = misread(bits.reshape(-1, bits.shape[-1]), noisy.confusion, rng)
            return np.array([seen.reshape(bits.shape), bits])

        def reduce(batch: Iterator[State], stream: np.random.Generator) -> list:
            return [(measure(s, whole=whole), s.draw(draws, stream), s.truncation) for s in batch]

        with one_thread():
            mixture = MpsTrajectories(noisy, self._layout, self._limit)
            weight, clean = mixture.clean_weight, mixture.clean
            exact, rows = measure(clean, whole=True), np.zeros((2, trajectories, COLUMNS))
            whole = draws * exact[0, FEASIBLE] < _ENOUGH_VALID
            bits = np.zeros((trajectories, draws, self._problem.num_cells), np.uint8)
            bond, discarded = clean.truncation.bond, weight * clean.truncation.discarded_weight
            done = 0
            for indices, results in batches(mixture, trajectories, rng, reduce):
                for index, (means, shots, truncation) in zip(indices, results, strict=True):
                    rows[:, index], bits[index], bond = means, shots, max(bond, truncation.bond)
                    discarded += (1 - weight) * truncation.discarded_weight / trajectories
                done += len(indices)
                report(done / trajectories)
            shots = as_seen(bits)
            rows = weight * exact[:, None] + (1 - weight) * self._completed(rows, shots)
            unharmed = rng.random(bits.shape[:2]) < weight
            shots[:, unharmed] = as_seen(clean.draw(int(unharmed.sum()), rng))
        rows = self._completed(rows, shots)
        rows[..., COST] -= self._centre
        return Reading(
            read=self._without_rounding(rows[0]),
            corrected=self._without_rounding(rows[1]),
            trajectories=done,
            shots=shots[0],
            truncation=Truncation(bond, discarded),
        )

    def ideal_p_opt(self, angles: Angles) -> float:
        return simulate_mps(self._native, self._problem, angles, self._limit).p_opt

    def shots(self, reading: Reading, count: int, rng: np.random.Generator) -> Shots:
        bits = reading.shots.swapaxes(0, 1).reshape(-1, self._problem.num_cells)
        costs = roster_cost(self._problem, bits[violations(self._problem, bits).feasible])
        distinct, counts = np.unique(costs, return_counts=True)
        return Shots(bits[:count], distinct, counts / len(bits))

    def _completed(self, rows: Vector, shots: Bits) -> Vector:
        """The rows, with the means of each trajectory's shots where contraction gave none."""
        if not np.isnan(rows).any():
            return rows
        flat = shots.reshape(-1, *shots.shape[2:])
        parts = np.array_split(flat, min(flat[..., 0].size // CHUNK + 1, len(flat)))
        sampled = [
            observe(self._problem, np.concatenate(part)).reshape(len(part), -1, COLUMNS).mean(1)
            for part in parts
        ]
        return np.where(np.isnan(rows), np.concatenate(sampled).reshape(rows.shape), rows)

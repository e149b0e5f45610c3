"""The metrics of a rota on noisy trajectories: state vectors, or matrix product states."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import cirq
import numpy as np

from cirq_roster.analysis.estimates import Estimate, estimate
from cirq_roster.analysis.metrics import CHUNK, COST, COVERING, FEASIBLE, OPTIMAL, SCORE, Metrics
from cirq_roster.ansatz.angles import Angles
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.engines.contraction import COLUMNS, VALID_COST, Contraction, observe, simulate_mps
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.reach import price_range
from cirq_roster.problem.roster import Bits, bits_of_states, roster_cost, violations
from cirq_roster.simulation.mps.evolving import Layout
from cirq_roster.simulation.mps.lapack import one_thread
from cirq_roster.simulation.mps.limits import Truncation, largest_bond
from cirq_roster.simulation.mps.simulator import State
from cirq_roster.simulation.mps.trajectories import MpsTrajectories
from cirq_roster.simulation.noise.kernels import expectations
from cirq_roster.simulation.noise.models import add_noise
from cirq_roster.simulation.noise.readout import Confusion, as_read, blur, misread
from cirq_roster.simulation.noise.spec import TWIRLS, Noise
from cirq_roster.simulation.noise.trajectories import Vector, average, batches
from cirq_roster.simulation.noise.transforms import twirl
from cirq_roster.simulation.noise.unravelling import unravel
from cirq_roster.simulation.sampling import draw

_ROUNDING = 1e-12

Report = Callable[[float], None]
_WORK = 2**31
"""The products that one trajectory's contraction may take; beyond them, its shots stand in."""
_ENOUGH_VALID = 16
"""With so many valid shots of the error-free trajectory, a trajectory's shots give all but P_opt
with an error far below the spread between trajectories, for a tenth of a contraction's time."""


class Reading(NamedTuple):
    """Independent rows of observables, with shots for each.

    Inverting a known readout error gives back the distribution before it, so the `corrected` rows
    are the observables on that one.
    """

    read: Vector
    corrected: Vector
    trajectories: int
    shots: Bits
    """[row, draw, bit], as they are read."""
    distribution: Vector = np.zeros(0)
    """The full state's estimate of the distribution of the bits as they are read."""
    truncation: Truncation | None = None


class Shots(NamedTuple):
    """Noisy shots, and the chance of reading a valid roster of each of some costs."""

    bits: Bits
    valid_costs: Vector
    valid_probabilities: Vector


class NoiseEstimator(ABC):
    """Runs bound circuits of one rota under one noise model.

    Readout error is folded into the observables once, which is exact because it is linear.
    """

    uniform_p_opt: float | None
    has_distribution = False
    """Whether `shots` draws from a whole distribution, and so needs none from `run`."""

    def __init__(
        self, problem: Problem, noise: Noise | cirq.NoiseModel, native: NativeCircuit
    ) -> None:
        self._problem, self._noise, self._native = problem, noise, native
        self._centre, self._span = reference(problem).optimal_cost, 1.0
        """A row holds a cost as its excess over the centre, in units of the span."""

    @abstractmethod
    def run(
        self,
        circuit: cirq.Circuit,
        trajectories: int,
        draws: int,
        rng: np.random.Generator,
        report: Report,
    ) -> Reading:
        """A row for each trajectory, with `draws` shots."""

    @abstractmethod
    def ideal_p_opt(self, angles: Angles) -> float:
        """P_opt without noise."""

    @abstractmethod
    def shots(self, reading: Reading, count: int, rng: np.random.Generator) -> Shots:
        """Shots that share the reading's trajectories."""

    def run_twirled(
        self,
        circuit: cirq.Circuit,
        trajectories: int,
        draws: int,
        rng: np.random.Generator,
        report: Report,
        then: Callable[[cirq.Circuit], cirq.Circuit] = cirq.Circuit.copy,
    ) -> Reading:
        """Each row is one twirled circuit's mean, so the error bars cover the choice of twirls.

        `then` changes each circuit once it is twirled.
        """

        def report_within(number: int, done: float) -> None:
            report((number + done) / TWIRLS)

        readings, distribution = [], np.zeros(1)
        for number, stream in enumerate(rng.spawn(TWIRLS)):
            twirled = then(twirl(circuit, seed=int(stream.integers(2**63))))
            share = (trajectories + number) // TWIRLS
            reading = self.run(twirled, share, draws, stream, partial(report_within, number))
            distribution = distribution + reading.distribution / TWIRLS
            readings.append(reading._replace(distribution=np.zeros(0)))
        shots = np.array([each.shots[: trajectories // TWIRLS].swapaxes(0, 1) for each in readings])
        cuts = [each.truncation for each in readings if each.truncation]
        discarded = sum(cut.discarded_weight for cut in cuts) / TWIRLS
        return Reading(
            read=np.array([each.read.mean(axis=0) for each in readings]),
            corrected=np.array([each.corrected.mean(axis=0) for each in readings]),
            trajectories=sum(each.trajectories for each in readings),
            shots=shots.reshape(TWIRLS, -1, self._problem.num_cells),
            distribution=distribution,
            truncation=Truncation(max(cut.bond for cut in cuts), discarded) if cuts else None,
        )

    def estimate(self, rows: Vector) -> Estimate:
        """The metrics of a reading's rows."""
        costs = self._centre + self._span * rows[:, COST]
        result = estimate(self._problem, np.column_stack([rows[:, :COST], costs]))
        if rows[0, FEASIBLE] and np.ptp(rows, axis=0).max() < _ROUNDING:
            # Equal rows are exact, even where their zeros and ones make them look like shots.
            return replace(result, stderr=Metrics(*[0.0] * 8))
        return result

    @staticmethod
    def _without_rounding(rows: Vector) -> Vector:
        """Where no valid roster can be read, rounding leaves a trace whose ratios mean nothing."""
        if rows[:, FEASIBLE].max() < _ROUNDING:
            rows[:, [OPTIMAL, FEASIBLE, SCORE, VALID_COST]] = 0
        return rows


class FullStateEstimator(NoiseEstimator):
    """Holds each observable's value on every bit string."""

    has_distribution = True

    def __init__(
        self, problem: Problem, noise: Noise | cirq.NoiseModel, native: NativeCircuit
    ) -> None:
        super().__init__(problem, noise, native)
        # Costs are centred and scaled, so that single precision serves for any units.
        largest = float(np.abs(problem.costs).max())
        self._span = largest + problem.balance + price_range(problem) or 1.0
        size = 1 << problem.num_cells
        self._observables = np.empty((2 * COLUMNS, size), np.float32)
        self._true, self._read = np.split(self._observables, 2)
        self._confusion: Confusion = np.empty(0)
        for first in range(0, size, CHUNK):
            states = np.arange(first, min(first + CHUNK, size))
            values = observe(problem, bits_of_states(states, problem.num_cells)).T
            values[COST] -= self._centre
            values[COST:] /= self._span
            self._true[:, first : first + CHUNK] = values
        self._valid = np.flatnonzero(self._true[FEASIBLE])
        self.uniform_p_opt = int(np.count_nonzero(self._true[OPTIMAL])) / len(self._valid)

    def run(
        self,
        circuit: cirq.Circuit,
        trajectories: int,
        draws: int,
        rng: np.random.Generator,
        report: Report,
    ) -> Reading:
        noisy = add_noise(circuit, self._noise, self._native.device)
        if not np.array_equal(noisy.confusion, self._confusion):
            self._confusion = noisy.confusion
            for true, read in zip(self._true, self._read, strict=True):
                read[:] = as_read(true, noisy.confusion)
        mixture, cells = unravel(noisy), self._problem.num_cells
        rows, distribution, states = average(
            mixture, self._observables, trajectories, rng, report, draws
        )
        bits = misread(bits_of_states(states.ravel(), cells), noisy.confusion, rng)
        return Reading(
            read=self._without_rounding(rows[:, COLUMNS:]),
            corrected=self._without_rounding(rows[:, :COLUMNS]),
            trajectories=trajectories if mixture.clean_weight < 1 else 0,
            shots=bits.reshape(trajectories, draws, cells),
            distribution=blur(distribution, noisy.confusion),
        )

    def ideal_p_opt(self, angles: Angles) -> float:
        clean = unravel(add_noise(self._native.bind(angles), Noise(), None)).clean
        return float(expectations(self._true, clean)[OPTIMAL])

    def shots(self, reading: Reading, count: int, rng: np.random.Generator) -> Shots:
        cells = self._problem.num_cells
        bits = bits_of_states(draw(reading.distribution, count, rng), cells)
        costs = roster_cost(self._problem, bits_of_states(self._valid, cells))
        return Shots(bits, costs, reading.distribution[self._valid])


def post_selected(rows: Vector) -> Vector:
    """Rows whose means are the observables among valid shots; `rows` itself if none is valid.

    Each is a ratio of means, expanded to first order so that the rows' spread gives its error.
    """
    valid = rows[:, FEASIBLE, None]
    if not (kept := valid.mean()):
        return rows
    within = rows.copy()
    within[:, COVERING], within[:, COST] = rows[:, FEASIBLE], rows[:, VALID_COST]
    ratios = within.mean(axis=0) / kept
    selected = ratios + (within - ratios * valid) / kept
    selected[:, [FEASIBLE, COVERING]] = 1
    return selected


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

"""The metrics of a rota as observables on noisy trajectories."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import cirq
import numpy as np

from cirq_roster.analysis.estimates import Estimate, estimate
from cirq_roster.analysis.metrics import (
    CHUNK,
    COST,
    COVERING,
    FEASIBLE,
    OPTIMAL,
    SCORE,
    Metrics,
    indicators,
)
from cirq_roster.hardware.model import Device
from cirq_roster.problem.model import Problem
from cirq_roster.problem.reference import reference
from cirq_roster.problem.roster import bits_of_states
from cirq_roster.simulation.noise.kernels import expectations
from cirq_roster.simulation.noise.models import add_noise
from cirq_roster.simulation.noise.readout import Confusion, as_read, blur
from cirq_roster.simulation.noise.spec import GAUGES, Noise
from cirq_roster.simulation.noise.trajectories import Vector, average
from cirq_roster.simulation.noise.transforms import twirl
from cirq_roster.simulation.noise.unravelling import unravel

_VALID_COST = COST + 1
"""One more column than `indicators` has: the cost of a valid roster, and 0 for any other."""
_COLUMNS = _VALID_COST + 1
_ROUNDING = 1e-12

Report = Callable[[float], None]


class Reading(NamedTuple):
    """Independent rows of observables, and the estimated distribution of the bits as read.

    Inverting a known readout error gives back the distribution before it, so the `corrected` rows
    are the observables on that one.
    """

    read: Vector
    corrected: Vector
    distribution: Vector
    trajectories: int


class NoiseMeter:
    """Runs bound circuits of one rota under one noise model.

    Readout error is folded into the observables once, which is exact because it is linear.
    """

    def __init__(self, problem: Problem, noise: Noise | cirq.NoiseModel, device: Device) -> None:
        self._problem, self._noise, self._device = problem, noise, device
        # Costs are centred and scaled, so that single precision serves for any units.
        self._centre = reference(problem).optimal_cost
        self._span = float(np.abs(problem.costs).max()) + problem.balance or 1.0
        size = 1 << problem.num_cells
        self._observables = np.empty((2 * _COLUMNS, size), np.float32)
        self._true, self._read = np.split(self._observables, 2)
        self._confusion: Confusion = np.empty(0)
        for first in range(0, size, CHUNK):
            states = np.arange(first, min(first + CHUNK, size))
            values = indicators(problem, bits_of_states(states, problem.num_cells)).T
            values[COST] = (values[COST] - self._centre) / self._span
            self._true[:, first : first + CHUNK] = [*values, values[COST] * values[FEASIBLE]]
        self.valid_states = np.flatnonzero(self._true[FEASIBLE])
        self.uniform_p_opt = int(np.count_nonzero(self._true[OPTIMAL])) / len(self.valid_states)

    def run(
        self, circuit: cirq.Circuit, trajectories: int, rng: np.random.Generator, report: Report
    ) -> Reading:
        noisy = add_noise(circuit, self._noise, self._device)
        if not np.array_equal(noisy.confusion, self._confusion):
            self._confusion = noisy.confusion
            for true, read in zip(self._true, self._read, strict=True):
                read[:] = as_read(true, noisy.confusion)
        mixture = unravel(noisy)
        rows, distribution = average(mixture, self._observables, trajectories, rng, report)
        for half in np.split(rows, 2, axis=1):
            _drop_rounding(half)
        return Reading(
            read=rows[:, _COLUMNS:],
            corrected=rows[:, :_COLUMNS],
            distribution=blur(distribution, noisy.confusion),
            trajectories=trajectories if mixture.clean_weight < 1 else 0,
        )

    def run_twirled(
        self, circuit: cirq.Circuit, trajectories: int, rng: np.random.Generator, report: Report
    ) -> Reading:
        """Each row is one twirled circuit's mean, so the error bars cover the choice of gauges."""

        def report_within(gauge: int, done: float) -> None:
            report((gauge + done) / GAUGES)

        read, corrected, used = [], [], 0
        distribution = np.zeros(self._observables.shape[1])
        for gauge, stream in enumerate(rng.spawn(GAUGES)):
            twirled = twirl(circuit, seed=int(stream.integers(2**63)))
            share = (trajectories + gauge) // GAUGES
            reading = self.run(twirled, share, stream, partial(report_within, gauge))
            read.append(reading.read.mean(axis=0))
            corrected.append(reading.corrected.mean(axis=0))
            distribution += reading.distribution / GAUGES
            used += reading.trajectories
        return Reading(np.array(read), np.array(corrected), distribution, used)

    def ideal_p_opt(self, circuit: cirq.Circuit) -> float:
        clean = unravel(add_noise(circuit, Noise(), None)).clean
        return float(expectations(self._true, clean)[OPTIMAL])

    def estimate(self, rows: Vector) -> Estimate:
        costs = self._centre + self._span * rows[:, COST]
        result = estimate(self._problem, np.column_stack([rows[:, :COST], costs]))
        if rows[0, FEASIBLE] and np.ptp(rows, axis=0).max() < _ROUNDING:
            # Equal rows are exact, even where their zeros and ones make them look like shots.
            return replace(result, stderr=Metrics(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
        return result


def _drop_rounding(rows: Vector) -> None:
    """Where no valid roster can be read, rounding leaves a trace whose ratios mean nothing."""
    if rows[:, FEASIBLE].max() < _ROUNDING:
        rows[:, [OPTIMAL, FEASIBLE, SCORE, _VALID_COST]] = 0


def post_selected(rows: Vector) -> Vector:
    """Rows whose means are the observables among valid shots; `rows` itself if none is valid.

    Each is a ratio of means, expanded to first order so that the rows' spread gives its error.
    """
    valid = rows[:, FEASIBLE, None]
    if not (kept := valid.mean()):
        return rows
    within = rows.copy()
    within[:, COVERING], within[:, COST] = rows[:, FEASIBLE], rows[:, _VALID_COST]
    ratios = within.mean(axis=0) / kept
    selected = ratios + (within - ratios * valid) / kept
    selected[:, [FEASIBLE, COVERING]] = 1
    return selected

"""The objective as a function of a point, and descent on it."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cirq_roster.training.effort import OVERHEAD
from cirq_roster.training.evaluator import Evaluator
from cirq_roster.training.layout import first_phase_is_idle
from cirq_roster.training.normalised import NormalisedObjective, normalised
from cirq_roster.training.objectives import Objective, Vector
from cirq_roster.training.units import Units


class Minimum(NamedTuple):
    """The lowest point that one descent saw, in `Units`."""

    value: float
    point: Vector


class _OutOfEvaluations(Exception):
    """The end of a budget. SciPy checks its own limit only between line searches."""


class _Term:
    """One simulator's objective, measured in its own spread."""

    def __init__(self, simulator: Evaluator, objective: Objective) -> None:
        energies = simulator.energies
        self.simulator = simulator
        self.units = Units.of(simulator.ansatz, energies, math.log2(len(energies)))
        self.objective = NormalisedObjective.of(objective, self.units, energies)
        self.functional = self.objective.over(energies)
        self.floor = self.objective.floor(energies)

    def means(self, angles: Vector) -> Vector:
        energies = normalised(self.simulator.energies, self.units.mean, self.units.spread)
        gammas, *deltas, betas = angles.swapaxes(0, 1)
        return self.simulator.expectations(gammas, betas, energies, *deltas)


class Landscape:
    """The mean objective of one set of angles on some simulators.

    Attributes:
        trace: The value of each evaluation so far.
        observe: Called after each evaluation.
        floor: No angles give less.
        reading: Turns a value into the objective's own units, where there is one simulator.
    """

    def __init__(self, simulators: Sequence[Evaluator], objective: Objective) -> None:
        self._terms = terms = [_Term(simulator, objective) for simulator in simulators]
        alone = len(terms) == 1
        self.units = terms[0].units if alone else Units.common([term.units for term in terms])
        self.reading: Callable[[float], float] = terms[0].objective.reading if alone else float
        self.floor = sum(term.floor for term in terms) / len(terms)
        self.layer_work = sum(each.layer_work for each in simulators) + OVERHEAD * (len(terms) - 1)
        self.idle_phase = all(first_phase_is_idle(each.ansatz) for each in simulators)
        self.trace: list[float] = []
        self.observe: Callable[[], None] = lambda: None

    @property
    def evaluations(self) -> int:
        return len(self.trace)

    def means(self, points: Vector) -> Vector:
        """The mean energy at each of an array of shared points, whatever the objective."""
        angles = points * self.units.scale(points.shape[1])
        return np.mean([term.means(angles) for term in self._terms], axis=0)

    def evaluate(self, point: Vector) -> tuple[float, Vector]:
        """The value and its gradient."""
        return self._evaluate(point, self.units.scale(len(point)))

    def descend(self, start: Vector, evaluations: int, tolerance: float) -> Minimum:
        """L-BFGS, until a step gains less than `tolerance` or the evaluations are spent."""
        from scipy.optimize import Bounds, minimize

        best = Minimum(math.inf, start)
        last = self.evaluations + max(evaluations, 1)
        scale = self.units.scale(len(start))

        def function(flat: Vector) -> tuple[float, Vector]:
            nonlocal best
            if self.evaluations == last:
                raise _OutOfEvaluations
            point = flat.reshape(start.shape)
            value, gradient = self._evaluate(point, scale)
            if value < best.value:
                best = Minimum(value, point.copy())
            return value, gradient.ravel()

        # A user's initial angles may lie past the usual limits, and must not be cut back to them.
        limits = np.maximum(self.units.limits(len(start)), np.abs(start)).ravel()
        with contextlib.suppress(_OutOfEvaluations):
            minimize(
                function,
                start.ravel(),
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(-limits, limits),
                options={"ftol": tolerance, "gtol": tolerance, "maxcor": 20},
            )
        return best

    def _evaluate(self, point: Vector, scale: Vector) -> tuple[float, Vector]:
        angles, phases = point * scale, self.units.phases
        betas = angles[phases] if len(angles) == phases + 1 else angles[phases:].T
        total, gradient = 0.0, np.zeros(point.shape)
        for term in self._terms:
            value, by_gamma, by_beta, *by_delta = term.simulator.value_and_gradient(
                angles[0], betas, term.functional, *angles[1:phases]
            )
            total += value
            gradient[0] += by_gamma
            gradient[phases:] += by_beta.T
            if by_delta:
                gradient[1] += by_delta[0]
        self.trace.append(total / len(self._terms))
        self.observe()
        return self.trace[-1], gradient * (scale / len(self._terms))

"""The objective as a function of a point on some simulators, and descent on it."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.errors import RosterError
from cirq_roster.training.objectives import Functional, Objective, Vector
from cirq_roster.training.units import NormalisedObjective, Units, first_phase_is_idle, normalised

FULL_DEPTH = 6
"""Up to here each depth gets more evaluations than the last; beyond, the same amount of work."""
OVERHEAD = 12_000
"""What one step of the optimiser costs, counted in amplitudes updated."""


@runtime_checkable
class Evaluator(Protocol):
    """All that `train` knows of a simulator. `SubspaceSimulator` is one.

    `deltas` is passed only where the start is anchored.
    """

    @property
    def ansatz(self) -> Ansatz:
        """The layout of the angles, in `ansatz.pairs`, and the scale of the betas."""

    @property
    def energies(self) -> Vector:
        """H_C of each basis state, which sets the scale of the gammas and of the objective."""

    @property
    def layer_work(self) -> float:
        """Roughly the amplitudes that one layer updates, which sets the effort."""

    def expectations(
        self, gammas: ArrayLike, betas: ArrayLike, observable: Vector, deltas: ArrayLike = (), /
    ) -> Vector:
        """For each row of shared angles, the mean of a value given for each basis state."""

    def value_and_gradient(
        self, gammas: ArrayLike, betas: ArrayLike, objective: Functional, deltas: ArrayLike = (), /
    ) -> tuple[Any, ...]:
        """The objective, and its derivatives in the shapes of `gammas`, `betas` and any `deltas`.

        `betas` has a number for each layer, or a row for each layer with one for each pair.
        """


def check_evaluator(simulator: object) -> None:
    if not isinstance(simulator, Evaluator):
        raise RosterError(
            f"expected a simulator, as in SubspaceSimulator(ansatz), not {type(simulator).__name__}"
        )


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


def evaluations_at(layer_work: float, depth: int) -> int:
    """The values and gradients to spend on one depth. They follow the state, never the clock.

    A small state affords dozens of descents. The count falls with the work in each evaluation,
    down to what one descent from a warm start needs: on large states, restarts seldom beat it.
    """
    layers = min(depth, FULL_DEPTH)
    generous = 600 * layers * layers / depth / (1 + layer_work / OVERHEAD) ** 0.6
    return max(int(generous), 8 + 6 * layers)

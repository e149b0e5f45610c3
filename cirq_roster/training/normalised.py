"""An objective in units that suit the optimisers' tolerances, whatever its own are."""

import math
from dataclasses import dataclass

import numpy as np

from cirq_roster.errors import RosterError
from cirq_roster.training.objectives import CVaR, Expectation, Functional, Objective, Vector
from cirq_roster.training.units import Units


@dataclass(frozen=True)
class NormalisedObjective:
    """An objective, measured from `zero` in `step`s.

    The built-in objectives move and stretch with the energies, so they are given normalised ones,
    which rounds least. A user's own may do neither, and is given the true energies.
    """

    objective: Objective
    zero: float
    step: float

    @classmethod
    def of(cls, objective: Objective, units: Units, energies: Vector) -> "NormalisedObjective":
        """From a fair sample of energies. For the expectation both branches would agree."""
        if _is_built_in(objective):
            return cls(objective, units.mean, units.spread)
        uniform = np.full(len(energies), 1 / len(energies))
        value, slopes = cls(objective, 0.0, 1.0).over(energies)(uniform)
        spread = float(slopes.std())
        return cls(objective, value, spread if spread > 1e-12 * abs(value) else abs(value) or 1.0)

    def over(self, energies: Vector) -> Functional:
        if _is_built_in(self.objective):
            return self.objective.over(normalised(energies, self.zero, self.step))
        own = self.objective.over(energies)

        def functional(probabilities: Vector) -> tuple[float, Vector]:
            value, slopes = _checked(own(probabilities), len(energies), self.objective)
            return (value - self.zero) / self.step, slopes / self.step

        return functional

    def floor(self, energies: Vector) -> float:
        """No probabilities give less."""
        if not _is_built_in(self.objective):
            return -math.inf
        return float(normalised(energies.min(keepdims=True), self.zero, self.step)[0])

    def reading(self, value: float) -> float:
        """A value of `over`, in the objective's own units."""
        return self.zero + self.step * value


def normalised(energies: Vector, mean: float, spread: float) -> Vector:
    """Energies as `spread`s from the mean; all 0 where they tie."""
    return (energies - mean) / spread if spread else np.zeros_like(energies)


def _is_built_in(objective: Objective) -> bool:
    return type(objective) in (Expectation, CVaR)


def _checked(answer: tuple[float, Vector], size: int, objective: Objective) -> tuple[float, Vector]:
    try:
        value, slopes = answer
        value, slopes = float(value), np.asarray(slopes, dtype=np.float64)
    except (TypeError, ValueError):
        value, slopes = math.nan, np.empty(0)
    if slopes.shape != (size,) or not math.isfinite(value + slopes.sum()):
        raise RosterError(
            f"the function from {type(objective).__name__}.over must return a finite value and "
            f"its {size:,} finite derivatives, one by each probability"
        )
    return value, slopes

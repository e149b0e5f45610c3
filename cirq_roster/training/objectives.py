"""What training minimises: the mean energy, or the mean of its cheapest fraction."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import RosterError
from cirq_roster.problem.fields import as_choice, as_number

Vector = NDArray[np.float64]
Functional = Callable[[Vector], tuple[float, Vector]]
"""Probabilities to a value, and to its derivative by each probability."""

OBJECTIVES = ("expectation", "cvar")


@dataclass(frozen=True)
class Expectation:
    """The sum of p_i E_i over the states i, with probabilities p and energies E."""

    name: ClassVar[str] = "expectation"

    def over(self, energies: Vector) -> Functional:
        """The objective as a function of the probabilities of states with these energies."""
        return lambda probabilities: (float(probabilities @ energies), energies)


@dataclass(frozen=True)
class CVaR:
    """The mean energy of the cheapest `alpha` of the probability.

    That is T + sum of p_i min(E_i - T, 0) / alpha, where T is the energy at which the cumulative
    probability reaches alpha. The state at T gives only the fraction that is still missing. Once
    the ground states hold alpha of the probability, the value cannot fall further.
    """

    alpha: float = 0.2
    name: ClassVar[str] = "cvar"

    def __post_init__(self) -> None:
        if not 0 < as_number(self.alpha, "alpha") <= 1:
            raise RosterError(f"alpha must be above 0 and at most 1, not {self.alpha}")

    def over(self, energies: Vector) -> Functional:
        """The objective as a function of the probabilities of states with these energies."""
        order = np.argsort(energies, kind="stable")
        # Below this, 1 / alpha could overflow; no probability that small survives rounding.
        alpha = max(self.alpha, 1e-100)

        def tail_mean(probabilities: Vector) -> tuple[float, Vector]:
            boundary = int(np.searchsorted(np.cumsum(probabilities[order]), alpha))
            threshold = energies[order[min(boundary, len(order) - 1)]]
            slopes = np.minimum(energies - threshold, 0) / alpha
            return float(threshold + probabilities @ slopes), slopes

        return tail_mean


Objective = Expectation | CVaR
EXPECTATION = Expectation()


def check_objective(objective: object) -> None:
    if not isinstance(objective, Objective):
        raise RosterError(f"objective must be left out, or be CVaR(alpha), not {objective!r}")


def choose_objective(name: str, alpha: float = CVaR.alpha) -> Objective:
    """The objective that the options `objective` and `alpha` name. Both are checked."""
    tail = CVaR(alpha)
    return tail if as_choice(name, "objective", OBJECTIVES) == tail.name else EXPECTATION

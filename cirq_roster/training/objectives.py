"""What training minimises: the mean energy, that of its cheapest fraction, or a user's own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_choice, as_number

Vector = NDArray[np.float64]
Functional = Callable[[Vector], tuple[float, Vector]]
"""Probabilities to a value, and to its derivative by each probability."""

OBJECTIVES = ("expectation", "cvar")


@runtime_checkable
class Objective(Protocol):
    """What training minimises: any differentiable function of the states' probabilities."""

    def over(self, energies: Vector, /) -> Functional:
        """The objective for states with these energies.

        Args:
            energies: H_C of each basis state, or in training from shots, of each shot.

        Returns:
            A function from the probabilities to the value and its derivative by each of them.
        """


@dataclass(frozen=True)
class Expectation:
    """The sum of p_i E_i over the states i, with probabilities p and energies E."""

    name: ClassVar[str] = "expectation"

    def over(self, energies: Vector) -> Functional:
        """As `Objective.over`."""
        return lambda probabilities: (float(probabilities @ energies), energies)


@dataclass(frozen=True)
class CVaR:
    """The mean energy of the cheapest `alpha` of the probability.

    That is T + sum of p_i min(E_i - T, 0) / alpha, where T is the energy at which the cumulative
    probability reaches alpha. The state at T gives only the fraction that is still missing. Once
    the ground states hold alpha of the probability, the value cannot fall further.

    Args:
        alpha: The share of the probability, above 0 and at most 1.

    Raises:
        RosterError: If `alpha` is outside that range.
    """

    alpha: float = 0.2
    name: ClassVar[str] = "cvar"

    def __post_init__(self) -> None:
        if not 0 < as_number(self.alpha, "alpha") <= 1:
            raise RosterError(f"alpha must be above 0 and at most 1, not {self.alpha}")

    def over(self, energies: Vector) -> Functional:
        """The objective for states with these energies.

        Args:
            energies: H_C of each state.

        Returns:
            A function from the probabilities to the value and its derivative by each of them.
        """
        order = np.argsort(energies, kind="stable")
        # Below this, 1 / alpha could overflow; no probability that small survives rounding.
        alpha = max(self.alpha, 1e-100)

        def tail_mean(probabilities: Vector) -> tuple[float, Vector]:
            boundary = int(np.searchsorted(np.cumsum(probabilities[order]), alpha))
            threshold = energies[order[min(boundary, len(order) - 1)]]
            slopes = np.minimum(energies - threshold, 0) / alpha
            return float(threshold + probabilities @ slopes), slopes

        return tail_mean


EXPECTATION = Expectation()


def choose_objective(objective: str | Objective, alpha: float = CVaR.alpha) -> Objective:
    """The objective that the options `objective` and `alpha` give. Both are checked."""
    tail = CVaR(alpha)
    if isinstance(objective, str):
        return tail if as_choice(objective, "objective", OBJECTIVES) == tail.name else EXPECTATION
    if isinstance(objective, type) or not isinstance(objective, Objective):
        raise RosterError(
            f"objective must be one of {', '.join(OBJECTIVES)}, CVaR(alpha), or an object with "
            f"a method over(energies), not {objective!r:.60}"
        )
    return objective


def objective_name(objective: Objective) -> str:
    """What a saved run calls it. A user's own goes by the name of its class."""
    return objective.name if isinstance(objective, Expectation | CVaR) else type(objective).__name__

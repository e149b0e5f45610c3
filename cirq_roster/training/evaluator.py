"""All that training knows of a simulator."""

from typing import Any, Protocol, runtime_checkable

from numpy.typing import ArrayLike

from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.errors import RosterError
from cirq_roster.training.objectives import Functional, Vector


@runtime_checkable
class Evaluator(Protocol):
    """A simulator that `train` can drive. `SubspaceSimulator` is one.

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

"""What an engine is: a simulator with its estimators, as a run on the whole rota sees it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from cirq_roster.analysis.metrics import Metrics
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits
from cirq_roster.simulation.mps.limits import Truncation
from cirq_roster.simulation.subspace.basis import Distribution
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.optimiser import Training, train

if TYPE_CHECKING:
    from cirq_roster.compiler.native import NativeCircuit
    from cirq_roster.engines.noisy.plan import NoisyPlan, NoisySimulator


@dataclass(frozen=True)
class Task:
    """What an engine is asked to simulate.

    Attributes:
        native: The compiled circuit, if there is one; never a routed one for an engine that
            `follows_circuit`.
    """

    ansatz: Ansatz
    depth: int
    evolution: str
    native: "NativeCircuit | None"
    progress: Callable[[str, float], None]

    @cached_property
    def simulator(self) -> SubspaceSimulator:
        self.progress("listing the rosters", 0)
        return SubspaceSimulator(self.ansatz, evolution=self.evolution)


@dataclass(frozen=True)
class Ideal:
    """A circuit's final state without noise.

    Attributes:
        sample: From a number of shots and a seed to that many rows of bits.
        warnings: What limits the figures.
        distribution: The chance of every roster, where the engine lists them.
        rules: The chance that a shot keeps each rule, where the engine gives it.
        truncation: What the engine left out of the state.
    """

    metrics: Metrics
    sample: Callable[[int, int], Bits]
    warnings: Sequence[str] = ()
    distribution: Distribution | None = None
    rules: Mapping[str, float] | None = None
    truncation: Truncation | None = None


@dataclass(frozen=True, kw_only=True)
class Engine(ABC):
    """A simulator of a whole rota. A new one needs only a `name` and `ideal`.

    Attributes:
        qsim_qubits: Up to this size qsim takes the shots of the compiled circuit, so that they
            check the engine's figures. Above it they are drawn from the engine's own state.
        bond_limit: The largest bond of a matrix product state; by default, by the size of a site.
        noisy: The simulators of noise to choose from; by default, all.
    """

    name: ClassVar[str]
    follows_circuit: ClassVar[bool] = False
    """Whether it needs the native circuit, on a whole block of qubits."""

    qsim_qubits: float = 0
    bond_limit: int | None = None
    noisy: "Sequence[NoisySimulator]" = ()

    def check(self, ansatz: Ansatz, evolution: str) -> None:  # noqa: B027
        """Raise `TooLargeError` for an ansatz that it could not hold."""

    def train(self, task: Task, **options: Any) -> Training:
        """Angles, found without noise. The options are those of `train`."""
        return train(task.simulator, task.depth, progress=task.progress, **options)

    @abstractmethod
    def ideal(self, task: Task, angles: Angles) -> Ideal:
        """The state that the circuit gives at these angles."""

    def plan_noise(self, native: "NativeCircuit", problem: Problem, **options: Any) -> "NoisyPlan":
        """The run of this circuit under noise, or its refusal. The options are `plan_noise`'s."""
        from cirq_roster.engines.noisy.plan import FullState, MatrixProduct, plan_noise

        simulators = self.noisy or (MatrixProduct(self.bond_limit), FullState())
        return plan_noise(native, problem, simulators, **options)

"""A noisy circuit as a mixture of pure states.

    distribution = clean_weight * clean + (1 - clean_weight) * mean over trajectories

The error-free trajectory is computed once, with its exact weight. The others are drawn given that
they hold an error: the first error from its exact distribution over steps and Kraus operators, the
later ones as they come. Nothing is approximated, and no trajectory carries a weight.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol, TypeVar

import cirq
import numpy as np
import qsimcirq
from numpy.typing import NDArray

from cirq_roster.errors import RosterError
from cirq_roster.simulation.fusion import Factor
from cirq_roster.simulation.noise import kernels
from cirq_roster.simulation.noise.channels import kraus_operators
from cirq_roster.simulation.noise.models import NoisyCircuit
from cirq_roster.simulation.noise.program import Program, build_program
from cirq_roster.simulation.sampling import draw

Probabilities = NDArray[np.float32]

Outcome_co = TypeVar("Outcome_co", covariant=True)

BATCH = 32
_QSIM_WIDEST = 6


class Unravelling(Protocol[Outcome_co]):
    """An outcome is a distribution over the measured bits before readout error, or a state."""

    clean_weight: float
    batch: int
    """The trajectories that one thread takes at a time."""

    @property
    def clean(self) -> Outcome_co:
        """The outcome of the trajectory with no error."""

    def first_errors(self, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
        """Independent labels for trajectories. Those that sort together share the most work."""

    def run(self, labels: NDArray[np.intp], rng: np.random.Generator) -> Iterator[Outcome_co]:
        """For sorted labels, each trajectory's outcome, valid until the next is asked for."""


def unravel(noisy: NoisyCircuit) -> Unravelling[Probabilities]:
    channels, measured = noisy.channels, len(noisy.confusion)
    if any(len(channel.qubits) > 2 for channel in channels):
        return _QsimTrajectories(channels, noisy.qubits, measured)
    return _Trajectories(build_program(channels, noisy.qubits, measured), measured)


class _Trajectories:
    batch = BATCH

    def __init__(self, program: Program, measured: int) -> None:
        self._program = program
        steps, state = program.steps, program.new_state()
        self._factors = np.ones(len(steps.bits))
        """What keeps the error-free state normalised at each step."""
        self._weights = np.zeros(steps.kraus.shape[:2])
        """The squared norm that each Kraus operator leaves of the error-free state."""
        self._first_error = np.zeros_like(self._weights)
        self.clean_weight, self.clean = 1.0, np.zeros(1 << measured, np.float32)
        for step, (first, second) in enumerate(steps.bits):
            if second != kernels.ROTATE:
                weights = kernels.weigh(state, steps.kraus[step], first, second)
                chances = weights / weights.sum()
                self._weights[step] = weights
                self._first_error[step, 1:] = self.clean_weight * chances[1:]
                if not chances[0]:
                    self.clean_weight = 0.0
                    return
                self.clean_weight *= float(chances[0])
                self._factors[step] = weights[0] ** -0.5
            kernels.advance(state, steps, self._factors, step, step + 1)
        kernels.measure(state, program.outcomes, self.clean)

    def first_errors(self, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
        return draw(self._first_error.ravel(), count, rng)

    def run(self, labels: NDArray[np.intp], rng: np.random.Generator) -> Iterator[Probabilities]:
        program, steps = self._program, self._program.steps
        prefix, state, reached = program.new_state(), program.new_state(), 0
        probabilities = np.empty_like(self.clean)
        for label in labels.tolist():
            step, error = divmod(label, steps.kraus.shape[1])
            kernels.advance(prefix, steps, self._factors, reached, step)
            state[:], reached = prefix, step
            factor = self._weights[step, error] ** -0.5
            kernels.apply(state, steps.kraus[step, error], factor, *steps.bits[step])
            kernels.wander(state, steps, rng.random(len(steps.bits)), step + 1)
            kernels.measure(state, program.outcomes, probabilities)
            yield probabilities


class _QsimTrajectories:
    """qsim's own trajectories, for a model with channels on more than two qubits."""

    batch = BATCH

    def __init__(self, channels: Sequence[Factor], qubits: Sequence[cirq.Qid], measured: int):
        self._qubits = qubits
        self._circuit = cirq.Circuit(cirq.I.on_each(qubits))
        for targets, matrix in channels:
            if len(targets) > _QSIM_WIDEST:
                raise RosterError(f"noise: qsim runs no channel on over {_QSIM_WIDEST} qubits")
            kraus = [k for k in kraus_operators(matrix, len(targets))[0] if k.any()]
            self._circuit.append(cirq.KrausChannel(kraus).on(*targets))
        self.clean_weight, self.clean = 0.0, np.zeros(1 << measured, np.float32)

    def first_errors(self, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
        return np.zeros(count, np.intp)

    def run(self, labels: NDArray[np.intp], rng: np.random.Generator) -> Iterator[Probabilities]:
        simulator = qsimcirq.QSimSimulator(
            seed=int(rng.integers(2**31)), circuit_memoization_size=1
        )
        for _ in labels:
            state = simulator.simulate_into_1d_array(self._circuit, qubit_order=self._qubits)[1]
            probabilities = np.square(np.abs(state)).reshape(len(self.clean), -1).sum(axis=1)
            yield probabilities / probabilities.sum()

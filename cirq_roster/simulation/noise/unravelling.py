"""A noisy circuit as a mixture of pure states.

distribution = clean_weight * clean + (1 - clean_weight) * mean over trajectories

The error-free trajectory is computed once, with its exact weight. The others are drawn given that
they hold an error: the first error from its exact distribution over steps and Kraus operators, the
later ones as they come. Nothing is approximated, and no trajectory carries a weight.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import cirq
import numpy as np
import qsimcirq
from numpy.typing import NDArray

from cirq_roster.errors import RosterError
from cirq_roster.simulation.fusion import Factor
from cirq_roster.simulation.noise import kernels
from cirq_roster.simulation.noise.channels import kraus_operators
from cirq_roster.simulation.noise.kernels import LANE_BITS, ROTATE, State, Steps
from cirq_roster.simulation.noise.models import NoisyCircuit
from cirq_roster.simulation.sampling import draw

MIN_WIDTH = LANE_BITS + 3
"""A pair on chunk bits, and one more chunk bit to rotate through. Idle qubits make up the rest."""

_CACHE_LINE = 64
Probabilities = NDArray[np.float32]

Outcome_co = TypeVar("Outcome_co", covariant=True)

BATCH = 32
_QSIM_WIDEST = 6


@dataclass(frozen=True, eq=False)
class Program:
    """The kernels' steps. After them, amplitude i is measured as the bit string `outcomes[i]`."""

    steps: Steps
    outcomes: NDArray[np.uint32]

    def new_state(self) -> State:
        """All qubits 0. Aligned, since a vector that straddles two cache lines loads slowly."""
        size = 2 * len(self.outcomes)
        spare = np.zeros(size + _CACHE_LINE // 4, np.float32)
        state = spare[-spare.ctypes.data % _CACHE_LINE // 4 :][:size]
        state[0] = 1
        return state


def build_program(channels: Sequence[Factor], qubits: Sequence[cirq.Qid], measured: int) -> Program:
    """Schedule channels on one or two qubits. The first `measured` of `qubits` are read out."""
    width = max(len(qubits), MIN_WIDTH)
    number = {qubit: k for k, qubit in enumerate(qubits)}
    pairs, superoperators = [], []
    for targets, matrix in channels:
        first = number[targets[0]]
        lone = len(targets) == 1
        pairs.append((first, (first + 1) % width if lone else number[targets[1]]))
        superoperators.append(np.kron(matrix, np.eye(4)) if lone else matrix)
    order, bits, layout = _schedule(pairs, width)
    # The index -1 of a rotation picks the identity at the end.
    kraus = kraus_operators(np.array([*superoperators, np.eye(16, dtype=complex)]), 2)[order]
    floor = np.linalg.svd(kraus[:, 0], compute_uv=False)[:, -1] ** 2
    outcomes = np.zeros(1, np.uint32)
    for qubit in layout:
        value = 1 << measured - 1 - qubit if qubit < measured else 0
        outcomes = np.concatenate([outcomes, outcomes + np.uint32(value)])
    steps = Steps(np.array(bits, np.int64).reshape(-1, 2), np.ascontiguousarray(kraus), floor)
    return Program(steps, outcomes)


def _schedule(
    pairs: Sequence[tuple[int, int]], width: int
) -> tuple[list[int], list[tuple[int, int]], list[int]]:
    """Each step's channel and chunk bits, and the qubit that ends on each bit of the index.

    Every channel that is due and clear of the lanes runs. When none is, the qubit that will wait
    longest goes into the lanes and pushes another out.
    """
    queues: list[deque[int]] = [deque() for _ in range(width)]
    for index, pair in enumerate(pairs):
        for qubit in pair:
            queues[qubit].append(index)

    def turn(qubit: int) -> int:
        return queues[qubit][0] if queues[qubit] else len(pairs)

    layout = sorted(range(width), key=turn, reverse=True)
    lanes, chunks = deque(layout[:LANE_BITS]), layout[LANE_BITS:]
    order: list[int] = []
    bits: list[tuple[int, int]] = []
    while any(queues):
        due = [k for k in map(turn, chunks) if k < len(pairs)]
        if ready := [k for k in due if due.count(k) == 2]:
            first, second = pairs[min(ready)]
            order.append(queues[first].popleft())
            queues[second].popleft()
            bits.append((chunks.index(first), chunks.index(second)))
        else:
            bit = chunks.index(max(chunks, key=turn))
            lanes.appendleft(chunks[bit])
            chunks[bit] = lanes.pop()
            order.append(-1)
            bits.append((bit, ROTATE))
    return order, bits, [*lanes, *chunks]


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

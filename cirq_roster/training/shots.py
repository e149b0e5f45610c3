"""Training on measured bits alone, by simultaneous perturbation (SPSA).

Each round measures pairs of opposite points around the current one, along random orthogonal
directions, in one sweep. The step down the estimated gradient shrinks by the share of it that shot
noise explains, so that noise alone does not carry good angles away.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import cirq
import numpy as np

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz, check_ansatz
from cirq_roster.errors import RosterError
from cirq_roster.hardware.jobs import Jobs, Receipt
from cirq_roster.options.checks import as_count
from cirq_roster.problem.fields import require_kind
from cirq_roster.problem.roster import Bits
from cirq_roster.simulation.sampling import sample, split_measurement
from cirq_roster.training.objectives import EXPECTATION, Objective, Vector, choose_objective
from cirq_roster.training.units import (
    NormalisedObjective,
    Units,
    as_angles,
    as_rows,
    random_energies,
)

MIN_BUDGET = 100
MAX_ROUNDS = 30
"""Each round is a job in a processor's queue, so more are taken only to stay within MAX_SHOTS."""
MIN_SHOTS, MAX_SHOTS = 40, 100_000
"""The shots for one set of angles."""
RADIUS = 0.3
"""How far the measured points lie from the current one, in `Units`; also the longest step."""


@dataclass(frozen=True)
class ShotTraining:
    """Angles trained from shots. A value is None where no usable shot has measured it.

    Attributes:
        angles: The best angles; in an unfinished training, those that the last round led to.
        value: The objective as measured at `angles`.
        start_value: The same at the start.
        trace: The mean objective around the current angles in each round.
        shots: How many the training has used.
        receipts: Every shot. Each job has, as JSON values, its service's `ids`, the `angles` of
            its points, and the `counts` of each, as bit string to count.
    """

    angles: Angles
    value: float | None
    start_value: float | None
    trace: tuple[float | None, ...]
    shots: int
    receipts: tuple[Receipt, ...] = field(default=(), repr=False, hash=False)


class _Reading(NamedTuple):
    """The objective in `Units`, from `kept` shots that each have this variance."""

    value: float
    kept: int
    variance: float


def train_from_shots(
    circuit: cirq.Circuit,
    ansatz: Ansatz,
    start: Angles,
    *,
    sampler: cirq.Sampler,
    budget: int,
    objective: str | Objective = EXPECTATION,
    seed: int = 0,
    paid: Iterable[Receipt] = (),
    on_round: Callable[[ShotTraining], None] | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> ShotTraining:
    """Improve `start` with at most `budget` shots.

    A shot that breaks a rule which the mixer keeps can only come from an error. It is dropped,
    however cheap its bits are. A last sweep sets the new angles against `start`, which is returned
    unless they measure better.

    Whatever stops the training, a sampler's error or Ctrl-C, passes on with the attribute
    `shot_training`: the training so far. Give its `receipts` as `paid` to go on from there.

    Args:
        circuit: The symbolic circuit of `ansatz`, at the depth of `start`.
        ansatz: It gives each shot's energy, and the rules that a shot must keep.
        start: The first angles. Shared ones also serve an ansatz with a beta for each pair.
        sampler: Gets one sweep for each round.
        budget: The most shots in all, at least 100.
        objective: As in `train`.
        seed: Fixes the directions; the sampler has its own randomness.
        paid: The receipts of a training with the same arguments, whose jobs are not sent again.
        on_round: Given the training so far after each round.
        progress: Called with a short phrase and the fraction done.

    Returns:
        The angles, their measured objective, and every shot.

    Raises:
        RosterError: If the circuit or `start` does not fit, before any shot is taken.
    """
    budget = as_count(budget, "shot budget", minimum=MIN_BUDGET)
    rng = np.random.default_rng(as_count(seed, "seed"))
    objective = choose_objective(objective)
    check_ansatz(ansatz)
    require_kind(start, Angles, "a start, as in Angles(gammas, betas)")
    start = ansatz.fitted(start)
    _check_circuit(circuit, ansatz, start)
    receipts = list(paid)
    take = partial(sample, circuit, sampler=Jobs(sampler, paid=receipts, keep=receipts.append))
    state = ShotTraining(start, None, None, (), 0)
    try:
        if progress:
            progress("training from shots", 0.0)
        for reached, done in _rounds(take, ansatz, start, budget, objective, rng):
            state = replace(reached, receipts=tuple(receipts))
            if on_round:
                on_round(state)
            if progress:
                progress("training from shots", done)
    except BaseException as error:
        vars(error)["shot_training"] = replace(state, receipts=tuple(receipts))
        error.add_note("This error's attribute shot_training holds the shots and angles so far.")
        raise
    return state


def _rounds(
    take: Callable[..., list[Bits]],
    ansatz: Ansatz,
    start: Angles,
    budget: int,
    objective: Objective,
    rng: np.random.Generator,
) -> Iterator[tuple[ShotTraining, float]]:
    """The training after each sweep, and the fraction done."""
    energies = random_energies(ansatz, rng)
    units = Units.sampled(ansatz, energies)
    measured, origin = NormalisedObjective.of(objective, units, energies), as_rows(start)
    trace: list[float | None] = []

    def angles_at(offset: Vector) -> Angles:
        rows = origin + offset.reshape(origin.shape) * units.scale(len(origin))
        return as_angles(rows, units.phases, ansatz.pairs)

    def measure(offsets: Vector, shots: int) -> list[_Reading]:
        runs = take([angles_at(offset) for offset in offsets], shots=shots)
        return [_read(ansatz, measured, bits) for bits in runs]

    def pooled(*readings: _Reading) -> float | None:
        values = [reading.value for reading in readings if reading.kept]
        return measured.reading(float(np.mean(values))) if values else None

    final = min(budget // 10, MAX_SHOTS)
    rounds, pairs, shots = _plan(budget - 2 * final, origin.size)
    offset = np.zeros(origin.size)
    for done in range(rounds):
        directions = np.linalg.qr(rng.normal(size=(origin.size, pairs)))[0].T
        readings = measure(offset + RADIUS * np.concatenate([directions, -directions]), shots)
        gain = 0.6 / (math.sqrt(start.depth) * (1 + 2 * done / rounds))
        step = -gain * _slopes(readings[:pairs], readings[pairs:]) @ directions
        offset += step * RADIUS / max(float(np.linalg.norm(step)), RADIUS)
        trace.append(pooled(*readings))
        state = ShotTraining(
            angles_at(offset), None, None, tuple(trace), 2 * pairs * shots * len(trace)
        )
        yield state, len(trace) / (rounds + 1)
    before, after = measure(np.array([np.zeros_like(offset), offset]), final)
    angles, best = (angles_at(offset), after) if after.value < before.value else (start, before)
    spent = 2 * (final + rounds * pairs * shots)
    yield ShotTraining(angles, pooled(best), pooled(before), tuple(trace), spent), 1.0


def _check_circuit(circuit: cirq.Circuit, ansatz: Ansatz, start: Angles) -> None:
    """Refuse a mismatch before any shot is paid for."""
    require_kind(circuit, cirq.AbstractCircuit, "a cirq.Circuit, such as a compiled one's .circuit")
    names = set(cirq.parameter_names(circuit))
    layers = {name.split("_")[1] for name in names & start.to_dict().keys()}
    if names - start.to_dict().keys() or str(start.depth) not in layers:
        raise RosterError(
            f"the start has depth {start.depth}, and the circuit's symbols are "
            f"{', '.join(sorted(names)) or 'all bound'}; pass the symbolic circuit of that depth"
        )
    width, cells = len(split_measurement(circuit)[1].qubits), ansatz.problem.num_cells
    if width != cells:
        raise RosterError(f"the circuit measures {width} bits, and this rota has {cells} cells")


def most_points(budget: int, depth: int, pairs: int = 0, anchored: bool = False) -> int:
    """About the most sets of angles that training spreads a budget over."""
    dimension = depth * (1 + anchored + (pairs or 1))
    return 2 + min(budget // MIN_SHOTS, max(2 * dimension * MAX_ROUNDS, budget // MAX_SHOTS))


def _plan(budget: int, dimension: int) -> tuple[int, int, int]:
    """The rounds, the pairs of opposite points in each, and the shots for each point."""
    affordable = max(1, budget // (2 * MIN_SHOTS))
    pairs = min(dimension, affordable)
    rounds = min(affordable // pairs, 3 * math.isqrt(affordable // pairs), MAX_ROUNDS)
    rounds = max(rounds, math.ceil(budget / (2 * pairs * MAX_SHOTS)))
    return rounds, pairs, budget // (2 * rounds * pairs)


def _slopes(ahead: list[_Reading], behind: list[_Reading]) -> Vector:
    """The slope along each direction, shrunk as James and Stein do; 0 where a side has no shot."""
    slopes, noise = np.zeros(len(ahead)), 0.0
    readings = ahead + behind
    freedom = sum(max(r.kept - 1, 0) for r in readings)
    if not freedom:
        return slopes
    variance = sum(r.variance * r.kept for r in readings) / freedom
    for k, (a, b) in enumerate(zip(ahead, behind, strict=True)):
        if a.kept and b.kept:
            slopes[k] = (a.value - b.value) / (2 * RADIUS)
            noise += variance * (1 / a.kept + 1 / b.kept) / (2 * RADIUS) ** 2
    signal = float(slopes @ slopes)
    return slopes * (1 - noise / signal if signal > noise else 0)


def _read(ansatz: Ansatz, measured: NormalisedObjective, bits: Bits) -> _Reading:
    bits = bits[ansatz.holds(bits)]
    if not len(bits):
        return _Reading(math.inf, 0, 0.0)
    # An objective's derivative by the probabilities is each shot's influence on the estimate.
    value, influence = measured.over(ansatz.energy(bits))(np.full(len(bits), 1 / len(bits)))
    return _Reading(value, len(bits), float(influence.var()))

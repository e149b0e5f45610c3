"""Running many trajectories on every core, for means or for shots.

Trajectories go in batches of a fixed size, each with its own random stream, and batches are joined
in order. So a result depends on the seed, and not on the number of threads or on their timing.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cirq_roster.simulation.noise.kernels import expectations
from cirq_roster.simulation.noise.unravelling import Probabilities, Unravelling
from cirq_roster.simulation.sampling import draw
from cirq_roster.simulation.threads import thread_count

Vector = NDArray[np.float64]
T = TypeVar("T")
Outcome = TypeVar("Outcome")


class Average(NamedTuple):
    """Unbiased estimates. `rows` are independent, so their spread gives the error of their mean."""

    rows: Vector
    """[trajectory, observable], with the error-free trajectory's share in each row."""
    distribution: Vector
    """Over the measured bits, before readout error."""
    states: NDArray[np.intp]
    """[trajectory, draw]: bit strings before readout error, with that share too."""


def average(
    mixture: Unravelling[Probabilities],
    observables: NDArray[np.float32],
    count: int,
    rng: np.random.Generator,
    report: Callable[[float], None] | None = None,
    draws: int = 0,
) -> Average:
    """The means of `observables[observable, bit string]`, from `count` whole distributions."""

    def reduce(batch: Iterator[Probabilities], stream: np.random.Generator) -> tuple:
        # With a stream of their own, the draws leave the trajectories as they are.
        values, drawn, total, (own,) = [], [], np.zeros(len(mixture.clean)), stream.spawn(1)
        for probabilities in batch:
            values.append(expectations(observables, probabilities))
            drawn.append(draw(probabilities, draws, own) if draws else np.empty(0, np.intp))
            total += probabilities
        return values, drawn, total

    weight, done = mixture.clean_weight, 0
    rows = np.tile(weight * expectations(observables, mixture.clean), (count, 1))
    distribution = weight * mixture.clean.astype(np.float64)
    states = np.empty((count, draws), np.intp)
    for indices, (values, drawn, total) in batches(mixture, count, rng, reduce):
        rows[indices] += (1 - weight) * np.array(values)
        states[indices] = drawn
        distribution += (1 - weight) / count * total
        done += len(indices)
        if report:
            report(done / count)
    if (unharmed := rng.random(states.shape) < weight).any():
        states[unharmed] = draw(mixture.clean, int(unharmed.sum()), rng)
    return Average(rows, distribution, states)


def independent_shots(
    mixture: Unravelling[Probabilities], shots: int, rng: np.random.Generator
) -> NDArray[np.intp]:
    """Bit strings before readout error. Each one that meets an error has its own trajectory."""

    def reduce(batch: Iterator[Probabilities], stream: np.random.Generator) -> list[int]:
        return [draw(probabilities, 1, stream)[0] for probabilities in batch]

    outcomes = draw(mixture.clean, shots, rng)
    struck = np.flatnonzero(rng.random(shots) >= mixture.clean_weight)
    for indices, values in batches(mixture, len(struck), rng, reduce):
        outcomes[struck[indices]] = values
    return outcomes


def batches(
    mixture: Unravelling[Outcome],
    count: int,
    rng: np.random.Generator,
    reduce: Callable[[Iterator[Outcome], np.random.Generator], T],
) -> Iterator[tuple[NDArray[np.intp], T]]:
    """Each batch's places among the `count` trajectories, and what `reduce` makes of it.

    There is none where no error can happen.
    """
    if not count or mixture.clean_weight >= 1:
        return
    labels = mixture.first_errors(count, rng)
    groups = np.split(np.argsort(labels, kind="stable"), range(mixture.batch, count, mixture.batch))
    stop = threading.Event()

    def work(indices: NDArray[np.intp], stream: np.random.Generator) -> T:
        batch = mixture.run(labels[indices], stream)
        return reduce(takewhile(lambda _: not stop.is_set(), batch), stream)

    if len(groups) == 1:
        yield groups[0], work(groups[0], *rng.spawn(1))
        return
    pool = ThreadPoolExecutor(thread_count())
    try:
        yield from zip(groups, pool.map(work, groups, rng.spawn(len(groups))), strict=True)
    finally:
        # On an interrupt, each thread leaves after its present trajectory.
        stop.set()
        pool.shutdown(cancel_futures=True)

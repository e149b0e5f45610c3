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

BATCH = 32

Vector = NDArray[np.float64]
T = TypeVar("T")


class Average(NamedTuple):
    """Unbiased estimates. `rows` are independent, so their spread gives the error of their mean."""

    rows: Vector
    """[trajectory, observable], with the error-free trajectory's share in each row."""
    distribution: Vector
    """Over the measured bits, before readout error."""


def average(
    mixture: Unravelling,
    observables: NDArray[np.float32],
    count: int,
    rng: np.random.Generator,
    report: Callable[[float], None] | None = None,
) -> Average:
    """The means of `observables[observable, bit string]`, from `count` whole distributions."""

    def reduce(batch: Iterator[Probabilities], _: np.random.Generator) -> tuple[list, Vector]:
        values, total = [], np.zeros(len(mixture.clean))
        for probabilities in batch:
            values.append(expectations(observables, probabilities))
            total += probabilities
        return values, total

    weight = mixture.clean_weight
    rows = np.tile(weight * expectations(observables, mixture.clean), (count, 1))
    distribution = weight * mixture.clean.astype(np.float64)
    if weight < 1:
        for done, (indices, (values, total)) in enumerate(_batches(mixture, count, rng, reduce), 1):
            rows[indices] += (1 - weight) * np.array(values)
            distribution += (1 - weight) / count * total
            if report:
                report(min(1, done * BATCH / count))
    return Average(rows, distribution)


def independent_shots(
    mixture: Unravelling, shots: int, rng: np.random.Generator
) -> NDArray[np.intp]:
    """Bit strings before readout error. Each one that meets an error has its own trajectory."""

    def reduce(batch: Iterator[Probabilities], stream: np.random.Generator) -> list[int]:
        return [draw(probabilities, 1, stream)[0] for probabilities in batch]

    outcomes = draw(mixture.clean, shots, rng)
    struck = np.flatnonzero(rng.random(shots) >= mixture.clean_weight)
    if len(struck):
        for indices, values in _batches(mixture, len(struck), rng, reduce):
            outcomes[struck[indices]] = values
    return outcomes


def _batches(
    mixture: Unravelling,
    count: int,
    rng: np.random.Generator,
    reduce: Callable[[Iterator[Probabilities], np.random.Generator], T],
) -> Iterator[tuple[NDArray[np.intp], T]]:
    """Each batch's places among the `count` trajectories, and what `reduce` makes of it."""
    labels = mixture.first_errors(count, rng)
    groups = np.split(np.argsort(labels, kind="stable"), range(BATCH, count, BATCH))
    stop = threading.Event()

    def work(indices: NDArray[np.intp], stream: np.random.Generator) -> T:
        batch = mixture.run(labels[indices], stream)
        return reduce(takewhile(lambda _: not stop.is_set(), batch), stream)

    pool = ThreadPoolExecutor(thread_count())
    try:
        yield from zip(groups, pool.map(work, groups, rng.spawn(len(groups))), strict=True)
    finally:
        # On an interrupt, each thread leaves after its present trajectory.
        stop.set()
        pool.shutdown(cancel_futures=True)

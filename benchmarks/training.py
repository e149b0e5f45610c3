"""Transfer beside exact training."""

import statistics
import time
from collections.abc import Sequence

from benchmarks.timing import ratio_text, table
from cirq_roster.ansatz.mixers import ChainXY
from cirq_roster.problem.model import Problem
from cirq_roster.problem.random import random_problem
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.optimiser import train
from cirq_roster.training.transfer import train_by_transfer

SEEDS = range(100, 104)


def section(quick: bool = False) -> str:
    seeds = SEEDS[:2] if quick else SEEDS
    shapes = [(4, 11)] if quick else [(4, 13), (5, 8), (6, 6)]
    return "\n\n".join(
        [
            "## Training",
            f"Transfer, for Chain-XY on a line at depth 2, on {len(seeds)} random rotas of "
            "each size. Each figure is the fall in mean cost from a uniform draw, over that of "
            "exact training, whose search is short at these sizes and can be beaten. Here the "
            "subspace simulator evaluates the whole rota.",
            table(
                ["Rota", "Rosters", "From the cuts", "Refined", "Exact training's time over that"],
                (_transfer_row(*shape, seeds) for shape in shapes),
            ),
        ]
    )


def _rota(workers: int, days: int, seed: int) -> Problem:
    return random_problem(workers, ([2, 1] * days)[:days], seed=seed)


def _spread(values: Sequence[float]) -> str:
    return f"{statistics.fmean(values):.3f} ± {statistics.stdev(values):.3f}"


def _transfer_row(workers: int, days: int, seeds: range) -> list[object]:
    runs = [_transfer(ChainXY(_rota(workers, days, seed), graph="line")) for seed in seeds]
    sizes, first, last, speeds = zip(*runs, strict=True)
    speed = ratio_text(speeds)
    return [f"{workers} by {days}", f"{sizes[0]:,}", _spread(first), _spread(last), speed]


def _transfer(ansatz: ChainXY) -> tuple[int, float, float, float]:
    simulator = SubspaceSimulator(ansatz)
    began = time.perf_counter()
    exact = train(simulator, 2)
    between = time.perf_counter()
    moved = train_by_transfer(ansatz, 2, lambda a: simulator.expectation(a.gammas, a.betas))
    speed = (between - began) / (time.perf_counter() - between)
    mean = simulator.energies.mean()
    first, last = ((mean - value) / (mean - exact.value) for value in (moved.trace[0], moved.value))
    return simulator.size, first, last, speed


if __name__ == "__main__":
    print(section())

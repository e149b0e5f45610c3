"""The default anchor: a valid roster on which many exchanges can act. It looks at no cost."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.exchanges import Block
from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, as_grid, from_grid, violations

CANDIDATES = 64
STEPS_PER_DUTY = 4
LONG_EXCHANGE = 0.01
"""What one of several days counts for. It takes delta several times, and so gains little."""
MAX_WORK = 20_000_000
"""The cells and exchanges of all candidates together, which is about half a second's work."""


def roomy_anchor(problem: Problem, blocks: Sequence[Block], seed: int) -> Bits:
    """Climb from a random valid roster, by steps in which `room` does not fall.

    Climbs from different seeds often reach the same peak, so the last step is to a random one of
    the roomier half of its neighbours.
    """
    rng, anchor = np.random.default_rng(seed), from_grid(first_roster(problem, seed))
    exchanges, duties = sum(len(block.exchanges) for block in blocks), int(anchor.sum())
    if not (exchanges and duties):
        return anchor
    room_of = room(problem, blocks)
    affordable = MAX_WORK // (CANDIDATES * (problem.num_cells + 2 * exchanges))
    for _ in range(min(STEPS_PER_DUTY * duties, affordable)):
        candidates = _neighbours(problem, anchor, rng)
        # Of equals the first wins, which is a random one, so the climb crosses level ground.
        anchor = candidates[room_of(candidates).round(9).argmax()]
    candidates = np.unique(_neighbours(problem, anchor, rng), axis=0)
    rooms = room_of(candidates).round(9)
    return np.asarray(rng.choice(candidates[rooms >= np.median(rooms)]))


def room(problem: Problem, blocks: Sequence[Block]) -> Callable[[Bits], NDArray[np.float64]]:
    """For rows of bits: the sum over cells of the root of the exchanges that can alter each.

    The root prefers a way out for every duty, each to a cell of its own, to many ways for a few.
    """
    from scipy import sparse

    size, entries, needed = problem.num_workers, [], list[int]()
    for workers, exchanges in ((block.workers, block.exchanges) for block in blocks):
        for exchange, first in ((each, first) for each in exchanges for first in (0, 1)):
            held = {d * size + workers[(first + k) % 2] for k, d in enumerate(exchange.days)}
            weight = 1 if len(held) == 1 else LONG_EXCHANGE
            for day in exchange.days + exchange.guards:
                cells, moves = (day * size + n for n in workers), weight * (day in exchange.days)
                entries += [(len(needed), k, 1 if k in held else -1, moves) for k in cells]
            needed.append(len(held))
    rows, columns, *values = zip(*entries, strict=True)
    shape, wanted = (len(needed), problem.num_cells), np.array(needed)[:, None]
    patterns, altered = (sparse.csr_array((each, (rows, columns)), shape) for each in values)
    return lambda bits: np.sqrt(altered.T @ (patterns @ bits.T == wanted)).sum(axis=0)


def _neighbours(problem: Problem, roster: Bits, rng: np.random.Generator) -> Bits:
    """Valid rosters in which two workers trade a run of columns around a duty, and `roster`."""
    grid, each = as_grid(problem, roster), np.arange(CANDIDATES)
    first, day = rng.choice(np.argwhere(grid), CANDIDATES).T
    second = (first + rng.integers(1, problem.num_workers, CANDIDATES)) % problem.num_workers
    # Half of the runs end at the duty, and a few reach the edge of the rota.
    before, after = (rng.pareto(1.0, (2, CANDIDATES, 1))).astype(int)
    offsets = np.arange(problem.num_columns) - day[:, None]
    run = (-before <= offsets) & (offsets <= after)
    grids = np.tile(grid, (CANDIDATES, 1, 1))
    grids[each, first] = np.where(run, grid[second], grid[first])
    grids[each, second] = np.where(run, grid[first], grid[second])
    bits = from_grid(grids)
    return np.vstack([bits[violations(problem, bits).feasible], roster])

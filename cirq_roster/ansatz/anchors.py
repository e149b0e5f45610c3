"""The default anchor: a valid roster on which many exchanges can act. It looks at no cost."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.exchanges import Block
from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, as_grid, from_grid, violations

CANDIDATES = 64
STEPS_PER_DUTY = 1
MAX_WORK = 20_000_000
"""The cells and exchanges of all candidates together, which is about half a second's work."""


def roomy_anchor(problem: Problem, blocks: Sequence[Block], seed: int) -> Bits:
    """Climb from a random valid roster, for as long as its `room` does not fall."""
    rng, anchor = np.random.default_rng(seed), from_grid(first_roster(problem, seed))
    exchanges, duties = sum(len(block.exchanges) for block in blocks), int(anchor.sum())
    if not exchanges:
        return anchor
    room_of = room(problem, blocks)
    affordable = MAX_WORK // (CANDIDATES * (problem.num_cells + 2 * exchanges))
    for _ in range(min(STEPS_PER_DUTY * duties, affordable)):
        candidates = _neighbours(problem, anchor, rng)
        candidates = np.vstack([candidates[violations(problem, candidates).feasible], anchor])
        # Of equals the first wins, which is a random one, so the climb crosses level ground.
        anchor = candidates[room_of(candidates).round(9).argmax()]
    return anchor


def room(problem: Problem, blocks: Sequence[Block]) -> Callable[[Bits], NDArray[np.float64]]:
    """For rows of bits: the sum over duties of the root of the exchanges that can move each.

    The root prefers one way out for every duty to many for a few.
    """
    from scipy import sparse

    size, entries, needed = problem.num_workers, [], list[int]()
    for workers, exchanges in ((block.workers, block.exchanges) for block in blocks):
        for exchange, first in ((each, first) for each in exchanges for first in (0, 1)):
            held = {d * size + workers[(first + k) % 2] for k, d in enumerate(exchange.days)}
            cells = (d * size + n for d in exchange.days + exchange.guards for n in workers)
            entries += [(len(needed), cell, 1 if cell in held else -1) for cell in cells]
            needed.append(len(held))
    rows, columns, signs = np.array(entries).T
    patterns = sparse.csr_array((signs, (rows, columns)), (len(needed), problem.num_cells))
    moved, wanted = patterns.maximum(0).T.tocsr(), np.array(needed)[:, None]
    return lambda bits: np.sqrt(moved @ (patterns @ bits.T == wanted)).sum(axis=0)


def _neighbours(problem: Problem, roster: Bits, rng: np.random.Generator) -> Bits:
    """In each, the worker of some duty trades a run of columns around it with another worker."""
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
    return from_grid(grids)

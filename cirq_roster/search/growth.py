"""Where a window lies: on the workers and columns of a trail, filled up to the window's shape."""

import numpy as np
from numpy.random import random

from cirq_roster.search.board import Board, Ints, whole
from cirq_roster.search.trails import (
    BEST,
    BUSY,
    CELL,
    COLUMN,
    FREE,
    MARK,
    STINT,
    Trail,
    below,
    follow,
    group,
)
from cirq_roster.simulation.jit import borrowing, borrowing_part

RIVALS = 64
"""Without heat, a window follows the best of at least so many trails."""
SPARE_WORKERS, SPARE_COLUMNS = 4, 8
"""A row or a column that fills a window is the most promising of so many."""


@borrowing
def grow(
    board: Board, trail: Trail, place: Ints, attempts: int, heat: float, seed: int
) -> tuple[int, int, float]:
    """Look for a window among the free workers, in so many trails.

    A trail serves if it raises the cost by less than an *allowance*, which is drawn by the
    Metropolis rule at the temperature `heat`. The window is written to `trail.workers`, and as a
    row (column, stint, is vacant) for each of its columns to `place`.

    Returns:
        The trails laid, the rows of `place` or 0 if none served, and the allowance.
    """
    np.random.seed(seed)
    length = used = size = whole(0)
    least, allowance = np.inf, 0.0
    while used < (RIVALS * (heat == 0) if length else attempts):
        used += 1
        allowed = -heat * np.log(1 - random())
        found, cost = follow(board, trail, allowed - 1e-9 * trail.fine, heat == 0)
        if found and cost < least:
            length, least, allowance = found, cost, allowed
            for k in range(length):
                trail.steps[BEST, k] = trail.steps[CELL, k]
    if length:
        taken, size, stints = _lay_out(board, trail, length, place)
        _add_workers(board, trail, taken, place[:size])
        size = _add_columns(board, trail.workers, place, size, stints, trail.width)
        _put_in_order(place[:size], trail.steps[MARK])
    return used, size, allowance


@borrowing_part
def _lay_out(board: Board, trail: Trail, length: int, place: Ints) -> tuple[int, int, int]:
    """Take the best trail's workers and columns, and count those and their stints."""
    steps, rows, taken, size = trail.steps, trail.rows, 0, 0
    for k in range(length):
        steps[CELL, k] = steps[BEST, k]
        steps[COLUMN, k], worker = divmod(steps[CELL, k], board.workers)
        if rows[worker] == FREE:
            rows[worker], trail.workers[taken] = taken, worker
            taken += 1
    stints = group(steps, length, rows, board.bits, np.False_)
    if stints > trail.width:
        stints = group(steps, length, rows, board.bits, np.True_)
    for k in range(length):
        at = 0
        while at < size and place[at, 0] != steps[COLUMN, k]:
            at += 1
        if at == size:
            place[at, 0], place[at, 1], place[at, 2] = steps[COLUMN, k], steps[STINT, k], 0
            size += 1
        place[at, 2] += 1 - 2 * whole(board.bits[steps[CELL, k]])
    for k in range(taken):
        rows[trail.workers[k]] = BUSY
    return taken, size, stints


@borrowing_part
def _add_workers(board: Board, trail: Trail, taken: int, place: Ints) -> None:
    """Fill the rows with free workers who would gain by a change in one of the columns."""
    for row in range(taken, len(trail.workers)):
        best, least = -1, np.inf
        first, looks = below(board.workers), SPARE_WORKERS
        for k in range(board.workers):
            worker = (first + k) % board.workers
            if trail.rows[worker] == FREE and looks:
                cell, looks = place[below(len(place)), 0] * board.workers + worker, looks - 1
                price = -board.margins[cell] if board.bits[cell] else board.margins[cell]
                if price < least:
                    best, least = worker, price
        trail.rows[best], trail.workers[row] = BUSY, best


@borrowing_part
def _add_columns(
    board: Board, workers: Ints, place: Ints, size: int, stints: int, width: int
) -> int:
    """Add columns in which one of `workers` has a duty that another might take for less."""
    for _ in range(width - stints):
        best, most = -1, -np.inf
        for _ in range(SPARE_COLUMNS):
            column = below(len(board.bits) // board.workers)
            dearest, cheapest = -np.inf, np.inf
            for worker in workers:
                cell = column * board.workers + worker
                if board.is_open[cell] and board.bits[cell]:
                    dearest = max(dearest, board.costs[cell])
                elif board.is_open[cell]:
                    cheapest = min(cheapest, board.costs[cell])
            for at in range(size):
                if place[at, 0] == column:
                    dearest = -np.inf
            if dearest - cheapest > most:
                best, most = column, dearest - cheapest
        if best >= 0:
            place[size, 0], place[size, 1], place[size, 2] = best, stints, 0
            size, stints = size + 1, stints + 1
    return size


@borrowing_part
def _put_in_order(place: Ints, firsts: Ints) -> None:
    """Number the stints by their first columns, so that those in conflict are neighbours."""
    for k in range(len(place)):
        firsts[k] = place[k, 0]
        for other in range(len(place)):
            if place[other, 1] == place[k, 1]:
                firsts[k] = min(firsts[k], place[other, 0])
    for k in range(len(place)):
        place[k, 1] = 0
        for other in range(len(place)):
            place[k, 1] += firsts[other] == place[other, 0] and firsts[other] < firsts[k]

"""Drawing a roster, uniformly or by weights, as one biased choice for each cell in turn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cirq_roster.problem.model import Cell, Problem
from cirq_roster.problem.roster import cells_in_order

SAME_AMPLITUDE = 1e-11
MAX_PARTIAL_ROSTERS = 50_000
MAX_CONTROLS = 11
MAX_BRANCHES = 1_500
"""Each branch costs three to five CZs, so this keeps the start within a few thousand."""

_Recent = tuple[int, ...]
"""The bits chosen since the start of the current day's stretch: all that the future depends on."""


@dataclass(frozen=True)
class Choice:
    """One step of a start, which sets `cell` to 1 with the chance `odds[bits of the controls]`.

    Other patterns of the controls cannot occur.
    """

    cell: Cell
    controls: tuple[Cell, ...]
    odds: dict[tuple[int, ...], float]


def free_choices(log_weights: Sequence[Sequence[float]]) -> tuple[Choice, ...]:
    """The choices that draw any bit string by the product of its weights: each cell on its own."""
    return tuple(
        Choice((n, day), (), {(): _share(0.0, weight)})
        for day, column in enumerate(zip(*log_weights, strict=True))
        for n, weight in enumerate(column)
    )


def roster_choices(
    problem: Problem, log_weights: Sequence[Sequence[float]] | None = None
) -> tuple[Choice, ...] | None:
    """The choices that draw a valid roster so; None if there are too many branches."""
    cells = cells_in_order(problem)
    layers = _partial_rosters(problem, cells)
    if layers is None:
        return None
    weights = log_weights and relative_weights(problem, log_weights)
    choices: list[Choice] = []
    branches = 0
    # The logarithm of the weight of all completions, for each state that has any.
    ahead = {after: 0.0 for moves in layers[-1].values() for after in moves.values()}
    for k in reversed(range(len(cells))):
        totals, odds = {}, {}
        for recent, moves in layers[k].items():
            off, on = (ahead.get(moves[b], -math.inf) if b in moves else -math.inf for b in (0, 1))
            on += weights[cells[k][0]][cells[k][1]] if weights else 0.0
            if (most := max(off, on)) > -math.inf:
                totals[recent] = most + math.log1p(math.exp(min(off, on) - most))
                odds[recent] = _share(off, on)
        ahead = totals
        choice = _drop_idle_controls(cells[k], cells[k - len(next(iter(odds))) : k], odds)
        branches += len(choice.odds) - 1
        if branches > MAX_BRANCHES or len(choice.controls) > MAX_CONTROLS:
            return None
        choices.append(choice)
    return tuple(choices[::-1])


def relative_weights(problem: Problem, log_weights: Sequence[Sequence[float]]) -> list[list[float]]:
    """Each column's logarithms less that of its likeliest crew's last member.

    Coverage makes the two the same distribution, and these lose no digits to a common offset.
    """
    columns = zip(zip(*log_weights, strict=True), problem.coverage, strict=True)
    centres = [sorted(column)[-need] for column, need in columns]
    return [[x - centre for x, centre in zip(row, centres, strict=True)] for row in log_weights]


def _share(off: float, on: float) -> float:
    """exp(on) / (exp(off) + exp(on))."""
    lesser = math.exp(-abs(on - off))
    return (lesser if on < off else 1.0) / (1 + lesser)


def _same(p: float, q: float) -> bool:
    return abs(p - q) <= SAME_AMPLITUDE * math.sqrt(p * (1 - p))


def _partial_rosters(
    problem: Problem, cells: list[Cell]
) -> list[dict[_Recent, dict[int, _Recent]]] | None:
    """For each cell, where each value that the rules allow leads from each state."""
    size = problem.num_workers
    layers = []
    states: set[_Recent] = {()}
    total = 0
    for n, day in cells:
        total += len(states) * (1 + len(problem.stretch(day)) * size // 64)
        if total > MAX_PARTIAL_ROSTERS:
            return None
        kept = None
        if n == size - 1:
            kept = (
                (len(problem.stretch(day + 1)) - 1) * size if day + 1 < problem.num_columns else 0
            )
        layer: dict[_Recent, dict[int, _Recent]] = {}
        for recent in states:
            missing = problem.coverage[day] - sum(recent[len(recent) - n :])
            allowed = {0: missing < size - n, 1: missing > 0 and not any(recent[n::size])}
            layer[recent] = {
                bit: (*recent, bit)[0 if kept is None else len(recent) + 1 - kept :]
                for bit in (0, 1)
                if allowed[bit] and problem.fixed_cells.get((n, day), bit) == bit
            }
        layers.append(layer)
        states = {after for moves in layer.values() for after in moves.values()}
    return layers


def _drop_idle_controls(cell: Cell, controls: list[Cell], odds: dict[_Recent, float]) -> Choice:
    """Leave out, farthest first, each control without which the odds are still determined."""
    controls = list(controls)
    for far in sorted(controls, key=lambda c: -abs(c[0] - cell[0]) - abs(c[1] - cell[1])):
        k = controls.index(far)
        fewer: dict[_Recent, float] = {}
        if all(_same(fewer.setdefault(bits[:k] + bits[k + 1 :], p), p) for bits, p in odds.items()):
            odds = fewer
            del controls[k]
    return Choice(cell, tuple(controls), odds)

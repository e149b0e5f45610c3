"""Angles for a rota too large to train exactly: trained on cuts of it, and refined on the whole.

A layer acts within a few columns, so good angles depend little on how many columns there are.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate
from typing import Any

import numpy as np

from cirq_roster.ansatz.angles import Angles, check_depth
from cirq_roster.ansatz.exchanges import Block, Exchange
from cirq_roster.ansatz.mixers import Ansatz, Baseline, CustomXY, check_ansatz
from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_count
from cirq_roster.problem.core import Grid
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.model import Problem, unchecked
from cirq_roster.problem.narrowing import among, narrow
from cirq_roster.problem.roster import as_grid, format_roster, from_grid, parse_roster
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.descents import interpolated
from cirq_roster.training.landscape import Minimum
from cirq_roster.training.objectives import EXPECTATION, Objective, Vector, choose_objective
from cirq_roster.training.optimiser import Progress, Stage, Training, train_jointly
from cirq_roster.training.units import (
    Units,
    as_angles,
    as_rows,
    first_phase_is_idle,
    fitted,
    phase_rows,
    random_energies,
)

EVALUATIONS_PER_LAYER = 12
FIRST_RADIUS, LAST_RADIUS = 0.15, 0.01
"""The trust region of the refinement, in `Units`."""
MAX_CUTS = 4
MAX_STATES = 25_000
"""A cut grows while it has at most this many basis states. It always gets two columns."""


def train_by_transfer(
    ansatz: Ansatz,
    depth: int,
    evaluate: Callable[[Angles], float],
    *,
    objective: str | Objective = EXPECTATION,
    initial_angles: Angles | Mapping[str, float] | None = None,
    budget: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Training:
    """Train on cuts of the rota, and refine the angles on the whole by COBYQA, in one stage.

    `evaluate` gives the mean of H_C on the whole rota, so no other objective is refined. It is
    called at most `budget` times. The refinement moves all betas of a layer together, also where
    each pair has its own. `initial_angles` take the place of those from the cuts; if they are
    shallower and shared, training on the cuts begins from them. The rest is as in `train`.
    """
    check_ansatz(ansatz)
    depth, seed = check_depth(depth), as_count(seed, "seed")
    objective = choose_objective(objective)
    budget = EVALUATIONS_PER_LAYER * depth if budget is None else as_count(budget, "budget", 1)
    start = None if initial_angles is None else fitted(initial_angles, ansatz, depth)
    if start is not None and (start.depth == depth or start.pairs):
        rows, origin = as_rows(start), "Taken from the initial angles"
        while rows.shape[1] < depth:
            rows = interpolated(rows, phase_rows(ansatz))
    else:
        cuts = cuts_of(ansatz, seed)
        training = train_jointly(
            [SubspaceSimulator(cut) for cut in cuts],
            depth,
            objective=objective,
            initial_angles=start,
            seed=seed,
            progress=progress,
        )
        rows, origin = as_rows(training.angles), _origin(cuts)
    seen = _refine(ansatz, rows, evaluate, budget if objective == EXPECTATION else 1, progress)
    best = min(seen, key=lambda minimum: minimum.value)
    how = f"{origin}, and not refined."
    if len(seen) > 1:
        how = (
            f"{origin}, then refined on the whole rota in {len(seen)} evaluations, which took the "
            f"mean from {seen[0].value:.6g} to {best.value:.6g}."
        )
    stage = Stage(as_angles(best.point, phase_rows(ansatz), ansatz.pairs), best.value)
    return Training((stage,), tuple(accumulate((value for value, _ in seen), min)), how)


def _refine(
    ansatz: Ansatz,
    start: Vector,
    evaluate: Callable[[Angles], float],
    budget: int,
    progress: Progress | None,
) -> list[Minimum]:
    """Each evaluation, the first at `start`, with its rows of angles in radians."""
    from scipy.optimize import minimize

    units = Units.sampled(ansatz, random_energies(ansatz, np.random.default_rng(0)))
    seen: list[Minimum] = []
    phases = units.phases
    free = np.ones((phases + 1, start.shape[1]), dtype=bool)
    free[:phases, 0] = not first_phase_is_idle(ansatz)

    def function(offset: Vector) -> float:
        if progress:
            progress("refining the angles", len(seen) / budget)
        moves = np.zeros(free.shape)
        moves[free] = offset
        repeats = [1] * phases + [len(start) - phases]
        rows = start + np.repeat(moves * units.scale(len(moves)), repeats, axis=0)
        seen.append(Minimum(float(evaluate(as_angles(rows, phases, ansatz.pairs))), rows))
        return (seen[-1].value - seen[0].value) / (units.spread or 1)

    zero = np.zeros(free.sum())
    if budget > 1 and units.spread:
        radii = {"initial_tr_radius": FIRST_RADIUS, "final_tr_radius": LAST_RADIUS}
        minimize(function, zero, method="COBYQA", options={"maxfev": budget, **radii})
    else:
        function(zero)
    if progress:
        progress("refining the angles", 1.0)
    return seen


def _origin(cuts: list[Ansatz]) -> str:
    widths = sorted({cut.problem.num_columns for cut in cuts})
    span = f"{widths[0]} to {widths[-1]}" if len(widths) > 1 else f"{widths[0]}"
    return f"Trained exactly on {len(cuts)} cut{'s' * (len(cuts) > 1)} of {span} columns"


def cuts_of(ansatz: Ansatz, seed: int) -> list[Ansatz]:
    """The ansatz, with shared betas, on *cuts*: all workers on a few columns, here and there."""
    problem, roster = ansatz.phase_problem, ansatz.initial.roster
    problem = unchecked(problem, unavailable=ansatz.offered.unavailable)
    if roster is None:
        grid = first_roster(problem, seed)
    else:
        grid = as_grid(problem, parse_roster(problem, roster)).astype(bool)
    runs = list(_runs(ansatz, grid))
    picks = np.unique(np.linspace(0, len(runs) - 1, MAX_CUTS).round().astype(int))
    return [_moved(ansatz, problem, grid, runs[pick]) for pick in picks]


def _runs(ansatz: Ansatz, grid: Grid) -> Iterator[range]:
    """The columns in runs. The last reaches back over the one before it, to be as long as any."""
    columns, first = ansatz.problem.num_columns, 0
    while first < columns:
        last = min(first + 2, columns)
        while last < columns and _states(ansatz, grid, range(first, last + 1)) <= MAX_STATES:
            last += 1
        while last == columns and first > 0:
            if last - first > 1 and _states(ansatz, grid, range(first - 1, last)) > MAX_STATES:
                break
            first -= 1
        yield range(first, last)
        first = last


def _states(ansatz: Ansatz, grid: Grid, columns: range) -> float:
    if ansatz.sector is None:
        return 2 ** (ansatz.problem.num_workers * len(columns))
    return count_feasible(_cut(ansatz.sector, grid, columns)) or math.inf


def _cut(problem: Problem, grid: Grid, columns: range) -> Problem:
    """A window whose edges are free, since in the whole circuit the columns beyond move too."""
    workers = range(problem.num_workers)
    own = among(problem.unavailable, workers, columns)
    return unchecked(narrow(problem, grid, workers, columns), unavailable=own)


def _moved(ansatz: Ansatz, problem: Problem, grid: Grid, columns: range) -> Ansatz:
    """Whatever the ansatz derives from its rota is kept at the value that the whole gives."""
    cut = _cut(problem, grid, columns)
    changes: dict[str, Any] = {"problem": cut, "betas": "shared", "cap_costs": False}
    changes.update(limit_weight=ansatz.prices.get("limits"))
    held = format_roster(cut, from_grid(grid[:, columns]))
    start = ansatz.initial.cut(range(cut.num_workers), columns, held)
    if isinstance(ansatz, Baseline):
        changes.update(penalties=ansatz.weights)
    if isinstance(ansatz, CustomXY):
        changes.update(blocks=[_within(block, columns) for block in ansatz.blocks])
    try:
        return ansatz.with_start(start, **changes)
    except RosterError as error:
        raise type(error)(
            f"the ansatz cannot be cut down to columns {columns.start + 1} to {columns.stop} for "
            f"training; give initial angles. On the cut, {error}"
        ) from None


def _within(block: Block, columns: range) -> Block:
    """The exchanges whose days lie inside, with the guards that do."""

    def inside(days: tuple[int, ...]) -> list[int]:
        return [columns.index(day) for day in days if day in columns]

    kept = (each for each in block.exchanges if len(inside(each.days)) == len(each.days))
    return Block(block.workers, [Exchange(inside(each.days), inside(each.guards)) for each in kept])

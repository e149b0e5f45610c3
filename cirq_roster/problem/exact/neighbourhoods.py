"""Large neighbourhood search: CP-SAT plans a part of the roster anew, while the rest is held.

On Curtois and Qu's instances it gains far more than CP-SAT's own neighbourhoods in the same time,
since it knows that a rota has workers and days.
"""

from itertools import count

import numpy as np

from cirq_roster.problem.core import Grid
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.cpsat import PROVE, Model, Outcome, Terms

STEP_WORK = 0.15
FIRST_CELLS = 700
PATIENCE = 12
"""After so many steps without a gain, each step gets half as much work again."""
WORK_PER_VARIABLE = 4e-6
"""What a step costs before CP-SAT starts to count."""

_SHAPES = ((1.0, 0.0), (0.0, 1.0), (0.5, 0.5))
"""The powers of a part's size that give its shares of the workers and of the columns."""


def improve(
    model: Model, terms: Terms, unit: float, start: Grid, whole: Outcome, budget: Budget
) -> Outcome:
    """Go on from `whole`, a search of the whole model that ran out of time, or else from `start`.

    The parts are in turn some workers, some days, and some of both. A kind of part grows while its
    optimum is proven, and shrinks when it is not. One that has grown to the whole is a proof,
    and so is a roster that meets the bound.
    """
    rng, best = np.random.default_rng(0), whole
    grid, solution = (start, None) if whole.grid is None else (whole.grid, model.solution)
    size = min(0.2, FIRST_CELLS / grid.size)
    sizes, work, stalled = [size, size, 1.5 * size], STEP_WORK, 0
    for step in count():
        if budget.spent:
            break
        kind = step % len(_SHAPES)
        free = _part(grid.shape, [sizes[kind] ** power for power in _SHAPES[kind]], rng)
        model.hold(grid, ~free)
        model.hint(solution or grid.ravel().astype(int).tolist())
        limit = {"max_deterministic_time": min(work, budget.work), "random_seed": step}
        found = model.minimise(terms, budget, unit=unit, search={**PROVE, "cut_level": 0, **limit})
        budget.work -= WORK_PER_VARIABLE * len(model.sat.proto.variables)
        if (free.all() and found.proven) or found.value < whole.bound + whole.error + unit / 2:
            model.hold(grid, np.zeros_like(free))
            return found._replace(proven=True, bound=found.value - found.error)
        sizes[kind] = min(sizes[kind] * (1.15 if found.proven else 0.8), 1)
        stalled = 0 if found.value < best.value else stalled + 1
        work *= 1.5 if stalled % PATIENCE == PATIENCE - 1 else 1
        if found.grid is not None and found.value <= best.value:
            grid, solution = found.grid, model.solution
            best = whole._replace(grid=grid, value=found.value)
    return best


def _part(shape: tuple[int, ...], shares: list[float], rng: np.random.Generator) -> Grid:
    """Some workers at random, in a run of columns. The rota's ends are as likely as its middle."""
    workers, columns = (min(max(round(x * n), 2), n) for x, n in zip(shares, shape, strict=True))
    first = np.clip(rng.integers(shape[1]) - columns // 2, 0, shape[1] - columns)
    free = np.zeros(shape, dtype=bool)
    free[rng.permutation(shape[0])[:workers], first : first + columns] = True
    return free

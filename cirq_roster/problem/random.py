"""Rotas with seeded random costs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_count
from cirq_roster.problem.fields import as_list
from cirq_roster.problem.model import Problem, check_size


def random_problem(
    workers: int | list[str], coverage: ArrayLike, *, seed: int = 0, **keys: Any
) -> Problem:
    """A rota whose costs are drawn evenly from 0 to 2, and rounded to six decimals.

    `random_problem(4, [2, 1, 2, 1], seed=2048)` has the costs of the benchmark of Gupta and
    Hassan, arXiv:2607.09145.

    Args:
        workers: The number of workers, or their names.
        coverage: The workers that each day needs. With `shifts`, a list for each day.
        seed: The seed of `numpy.random.default_rng`, which draws the costs worker by worker.
        **keys: Any other arguments of `Problem`, such as `shifts`, `limits` or `balance`.

    Returns:
        The rota, which may be infeasible.

    Raises:
        RosterError: If an argument is malformed, or the rota is past a limit on its size.
    """
    if "costs" in keys:
        raise RosterError("random_problem draws the costs; to give your own, use Problem")
    names = workers if isinstance(workers, list | tuple) else None
    size = as_count(workers, "workers", minimum=1) if names is None else len(names)
    shifts = () if keys.get("shifts") is None else as_list(keys["shifts"], "shifts")
    days = len(as_list(coverage, "coverage"))
    check_size(size, days * (len(shifts) or 1))
    shape = (size, days, len(shifts)) if shifts else (size, days)
    costs = np.random.default_rng(as_count(seed, "seed")).uniform(0, 2, shape).round(6)
    return Problem(coverage, costs, workers=names, **keys)

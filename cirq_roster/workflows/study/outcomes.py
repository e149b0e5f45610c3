"""What a worker does with a point, on this machine or on a cluster."""

import json
import os
import sys
from importlib.metadata import version
from typing import Any

from cirq_roster.ansatz.angles import Angles
from cirq_roster.errors import RosterError
from cirq_roster.workflows.settings import sort_options
from cirq_roster.workflows.study.points import Point
from cirq_roster.workflows.study.values import as_written
from cirq_roster.workflows.whole.plan import build_ansatz
from cirq_roster.workflows.windows.plan import WindowPlan

Outcome = dict[str, Any]
"""`status` "ok" with the `result` of `solve --json`, or "failed" with an `error`."""

ATTEMPTS = 3
"""The workers that may die under one point before the point is taken for the cause."""
ONE_THREAD = dict.fromkeys(
    ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)
"""Points run side by side instead. Estimates of time and memory, and so refusals, follow the
number of threads, which therefore must not follow the number of workers."""

_AFTER_TRAINING = ("noise", "noise_scale", "mitigation", "trajectories", "shots", "train_shots")
_trained: dict[str, Angles] = {}
"""Training is seeded and free of noise, so points that differ only in those options share it."""


def run_point(point: Point) -> Outcome:
    """Whatever goes wrong is this point's outcome, and no concern of the others."""
    if "numba" not in sys.modules:
        os.environ.setdefault("NUMBA_NUM_THREADS", "1")
    try:
        result = json.loads(json.dumps(_solve(point), allow_nan=False))
    except RosterError as error:
        return failure(str(error))
    except Exception as error:
        return failure(f"{type(error).__name__}: {error}")
    return {"status": "ok", "release": version("cirq-roster"), "result": result}


def failure(error: str) -> Outcome:
    return {"status": "failed", "error": error}


def crash() -> Outcome:
    return failure(
        "every worker that ran this point died, perhaps for lack of memory; try fewer --jobs"
    )


def _solve(point: Point) -> dict[str, Any]:
    # The limit on threads reaches only the BLAS libraries that are already loaded.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_limits

    # A threaded BLAS sums in another order, which would show in the table's last digits.
    with threadpool_limits(1, user_api="blas"):
        return _by_windows(point) if point.method == "windows" else _whole(point)


def _by_windows(point: Point) -> dict[str, Any]:
    from cirq_roster.workflows.windows.run import run_windows

    return run_windows(WindowPlan.of(point.problem, point.options)).to_dict()


def _whole(point: Point) -> dict[str, Any]:
    from cirq_roster.workflows.whole.solve import solve_whole

    options = dict(point.options)
    key = as_written({k: v for k, v in point.content.items() if k not in _AFTER_TRAINING})
    if key in _trained:
        options.update(angles=_trained[key], initial_angles=None)
    recipe, settings = sort_options(options)
    result = solve_whole(build_ansatz(point.problem, recipe, settings), settings)
    if result.training:
        _trained[key] = result.training.angles
    # Only the point that happened to come first would have this key.
    return {key: value for key, value in result.to_dict().items() if key != "training"}

"""A point: one run of `solve`, named by a hash of its content; and what a worker does with it."""

import hashlib
import json
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache, lru_cache
from importlib.metadata import version
from typing import Any

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ANSATZES, Baseline
from cirq_roster.ansatz.network import GRAPHS
from cirq_roster.errors import InfeasibleError, RosterError
from cirq_roster.hardware.descriptions import as_qubit
from cirq_roster.hardware.model import Device, choose_gate
from cirq_roster.options.checks import as_choice
from cirq_roster.options.declaration import declared
from cirq_roster.options.running import SIMULATORS, WindowOptions
from cirq_roster.problem.exact.index import MAX_ROSTERS
from cirq_roster.problem.fields import as_text
from cirq_roster.problem.model import Problem, stored_keys
from cirq_roster.problem.roster import parse_roster
from cirq_roster.workflows.method import takes_windows
from cirq_roster.workflows.settings import AnsatzRecipe, Settings, sort_options
from cirq_roster.workflows.whole.plan import build_ansatz
from cirq_roster.workflows.windows.plan import WindowPlan

NAME_LENGTH = 20
WINDOW_OPTIONS = tuple(declared(WindowOptions))

# Stored studies depend on these lists, so they never change. What they name always counts, so
# that a new default gives a new name. Whatever a later release adds counts only away from its
# default, so that the names of earlier points hold.
_FIRST_OPTIONS = frozenset(
    {"ansatz", "graph", "tight", "start", "start_roster", "spread", "phase_scale"}
    | {"penalty_coverage", "penalty_consecutive", "penalty_threshold", "penalty_method"}
    | {"penalty_time_limit", "depth", "objective", "alpha", "evolution", "angles", "device"}
    | {"gate", "exclude", "origin", "simulator", "shots", "seed", "noise", "noise_scale"}
    | {"mitigation", "trajectories", "train_shots"}
)
_FIRST_PROBLEM_KEYS = frozenset(
    {"workers", "days", "day_numbers", "coverage", "costs", "rest_days", "unavailable"}
    | {"assigned", "balance", "target_duties"}
)

_TRIAL = Problem([1], [[0], [1]])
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


@dataclass(frozen=True, eq=False)
class Point:
    """One run of a study: a rota and its options, complete enough to send to a worker.

    Attributes:
        options: Those of `solve`, with the device and the angles as objects.
        content: All that the result depends on, as JSON values.
        name: The hash of `content`.
    """

    problem: Problem
    options: Mapping[str, Any]
    content: Mapping[str, Any]
    name: str

    @classmethod
    def of(cls, problem: Problem, options: Mapping[str, Any]) -> "Point":
        """Check the options. Whether the rota is feasible, and small enough, shows when it runs."""
        # Two spellings of a number share a name, and so must run alike.
        options = {k: _plain(v) if isinstance(v, float) else v for k, v in options.items()}
        recipe = AnsatzRecipe.of(options)
        _check_ansatz(recipe, problem)
        if _takes_windows(problem, recipe, options):
            plan = WindowPlan.of(problem, options)
            recipe, settings = plan.recipe, plan.settings
            own = {"method": "windows", "window": list(plan.shape), "rounds": plan.rounds}
        else:
            settings, own = Settings.of(options), {}
        as_choice(settings.simulator, "simulator", SIMULATORS)
        placed = _device_values(settings)  # It checks the qubits that `to_dict` spells out.
        values = _ansatz_values(recipe) | settings.to_dict() | placed
        # It decides whether a point starts, and has no part in its result.
        del values["allow_long"]
        content = _counted(values, _FIRST_OPTIONS, _defaults()) | own
        content["problem"] = _rota_hash(problem)
        return cls(problem, options, content, _hash(content))

    @property
    def method(self) -> str:
        return str(self.content.get("method", "whole"))


def _takes_windows(problem: Problem, recipe: AnsatzRecipe, options: Mapping[str, Any]) -> bool:
    """As in `solve`, except that the free memory has no say, since it must not change a name."""
    if options.get("method", "auto") == "auto" and _within_limit(problem, recipe.ansatz):
        options = {**options, "method": "whole"}
    return takes_windows(problem, options)


@lru_cache(maxsize=64)
def _within_limit(problem: Problem, ansatz: str) -> bool:
    if not problem.has_exact_coverage:
        return False
    try:
        states = ANSATZES[ansatz](problem).num_states
    except InfeasibleError:
        return True
    return states is not None and states <= MAX_ROSTERS


def _check_ansatz(recipe: AnsatzRecipe, problem: Problem) -> None:
    """An ansatz checks its options as it is built, which on a rota of two cells takes no time."""
    trial: dict[str, Any] = {}
    if recipe.start_roster is not None:
        parse_roster(problem, as_text(recipe.start_roster, "start_roster"))
        trial["start_roster"] = "10"
    if recipe.graph not in GRAPHS:
        trial["graph"] = "line"
    recipe = replace(recipe, **trial)
    recipe.build(_TRIAL)
    recipe.penalties(_TRIAL)


def _ansatz_values(recipe: AnsatzRecipe) -> dict[str, Any]:
    """The options that this ansatz reads."""
    kind = ANSATZES[recipe.ansatz]
    read = {"ansatz", *(field.name for field in fields(kind))}
    return {
        key: value
        for key, value in recipe.to_dict().items()
        if key in read or (key.startswith("penalty_") and issubclass(kind, Baseline))
    }


def _device_values(settings: Settings) -> dict[str, Any]:
    device, origin = settings.device, settings.origin
    return {
        "device": _device_hash(device),
        "gate": choose_gate(device, settings.gate),
        "exclude": {as_qubit(qubit, "exclude", device.qubits) for qubit in settings.exclude},
        "origin": None if origin is None else as_qubit(origin, "origin", device.qubits),
    }


@cache
def _defaults() -> dict[str, Any]:
    return AnsatzRecipe().to_dict() | Settings.of({}).to_dict()


@lru_cache(maxsize=16)
def _rota_hash(problem: Problem) -> str:
    plain = Problem(problem.coverage, problem.costs, name=problem.name)
    return _hash(_counted(stored_keys(problem), _FIRST_PROBLEM_KEYS, plain.to_dict()))


@lru_cache(maxsize=16)
def _device_hash(device: Device) -> str:
    """Without its name, which may be that of its file."""
    return _hash(_plain([device.qubits, device.couplers, device.gates, device.source]))


def _counted(
    values: Mapping[str, Any], always: frozenset[str], defaults: Mapping[str, Any]
) -> dict[str, Any]:
    return {k: _plain(v) for k, v in values.items() if k in always or v != defaults.get(k)}


def _plain(value: Any) -> Any:
    """JSON values with one spelling for each meaning: 1.0 is 1, and sets are sorted."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, bytes):
        return value.hex()
    if is_dataclass(value):
        return _plain(vars(value))
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, set | frozenset):
        return _plain(sorted(value))
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return value


def _hash(content: Any) -> str:
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:NAME_LENGTH]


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
    key = _hash({k: v for k, v in point.content.items() if k not in _AFTER_TRAINING})
    if key in _trained:
        options.update(angles=_trained[key], initial_angles=None)
    recipe, settings = sort_options(options)
    result = solve_whole(build_ansatz(point.problem, recipe, settings), settings)
    if result.training:
        _trained[key] = result.training.angles
    # Only the point that happened to come first would have this key.
    return {key: value for key, value in result.to_dict().items() if key != "training"}

"""Noise-free training: L-BFGS on adjoint gradients, one depth after another."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from cirq_roster.ansatz.angles import Angles, check_depth
from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_count
from cirq_roster.training.descents import deepened, refine, search, warm_starts
from cirq_roster.training.landscape import (
    Evaluator,
    Landscape,
    Minimum,
    check_evaluator,
    evaluations_at,
)
from cirq_roster.training.objectives import EXPECTATION, Objective, Vector, choose_objective
from cirq_roster.training.units import Pairs, fitted, widened

Progress = Callable[[str, float], None]


@dataclass(frozen=True)
class Stage:
    """The best angles of one depth, and their objective."""

    angles: Angles
    value: float


@dataclass(frozen=True)
class Training:
    """Trained angles, and the way to them.

    Attributes:
        stages: One for each depth that was trained, the deepest last. They begin at depth 1
            unless the angles were transferred or began from initial ones.
        trace: The lowest objective after each evaluation.
        how: A sentence on how the angles were found.
    """

    stages: tuple[Stage, ...]
    trace: tuple[float, ...]
    how: str = ""

    @property
    def angles(self) -> Angles:
        """The angles of the deepest stage."""
        return self.stages[-1].angles

    @property
    def value(self) -> float:
        """The objective at `angles`; for the built-in ones, in units of H_C."""
        return self.stages[-1].value

    def to_dict(self) -> dict[str, Any]:
        """The training as JSON values.

        Returns:
            `how`, the `values` and `angles` of the stages, and `trace`.
        """
        return {
            "how": self.how,
            "values": [stage.value for stage in self.stages],
            "angles": [stage.angles.to_dict() for stage in self.stages],
            "trace": list(self.trace),
        }

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Training":
        """The inverse of `to_dict`. A key that is missing or malformed raises `RosterError`."""
        try:
            pairs = zip(values["angles"], values["values"], strict=True)
            stages = tuple(Stage(Angles.from_dict(angles), float(value)) for angles, value in pairs)
            training = cls(stages, tuple(map(float, values["trace"])), str(values["how"]))
        except (KeyError, TypeError, ValueError) as error:
            raise RosterError(f"the record of the training is damaged ({error})") from None
        if not stages:
            raise RosterError("the record of the training has no angles")
        return training


def train(
    simulator: Evaluator,
    depth: int,
    *,
    objective: str | Objective = EXPECTATION,
    initial_angles: Angles | Mapping[str, float] | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Training:
    """Find angles that minimise `objective` of H_C, for each depth up to `depth`.

    What happens at one depth does not depend on the final depth, and the best angles of the depth
    before always compete. So with one seed, a deeper circuit never ends worse than a shallower one.
    Where the ansatz has a beta for each pair, those begin from the trained shared angles, and so
    never end worse than they do.

    Args:
        simulator: A `SubspaceSimulator`, or another `Evaluator`.
        depth: The number of layers.
        objective: "expectation", "cvar", `CVaR(alpha)`, or any other `Objective`.
        initial_angles: `Angles`, or their `to_dict()`. Training descends from them in place of a
            search at their depth, and goes on to any deeper layers from there.
        seed: Fixes the random restarts.
        progress: Called with a short phrase and the fraction done.

    Returns:
        The angles, their objective, and the same for each depth on the way.

    Raises:
        RosterError: If an argument is malformed, or the initial angles do not fit the ansatz.
    """
    check_evaluator(simulator)
    pairs = simulator.ansatz.pairs
    return _train([simulator], pairs, depth, objective, initial_angles, seed, progress)


def train_jointly(
    simulators: Sequence[Evaluator],
    depth: int,
    *,
    objective: str | Objective = EXPECTATION,
    initial_angles: Angles | Mapping[str, float] | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Training:
    """One set of shared angles for several rotas, with the arguments of `train`.

    It minimises the mean of (objective - mean) / spread, by each simulator's own energies; with
    several, the values are in those units. Where the rotas' costs differ in scale, give each
    ansatz the phase scale 1 / spread: the angles then serve any like rota that is scaled so.
    """
    return _train(simulators, (), depth, objective, initial_angles, seed, progress)


def _train(
    simulators: Sequence[Evaluator],
    pairs: Pairs,
    depth: int,
    objective: str | Objective,
    initial: Angles | Mapping[str, float] | None,
    seed: int,
    progress: Progress | None,
) -> Training:
    # The limit on threads reaches only the BLAS libraries that are already loaded.
    import scipy.optimize  # noqa: F401
    from threadpoolctl import threadpool_limits

    depth, seed = check_depth(depth), as_count(seed, "seed")
    initial = None if initial is None else fitted(initial, simulators[0].ansatz, depth)
    landscape = Landscape(simulators, choose_objective(objective))
    units, stages = landscape.units, []
    depths = range(initial.depth if initial else 1, depth + 1)
    budgets = {layers: evaluations_at(landscape.layer_work, layers) for layers in depths}
    minima = _minima(landscape, pairs, budgets, units.point(initial) if initial else None, seed)
    spent = {layers: budget * (2 if pairs else 1) for layers, budget in budgets.items()}
    # BLAS threads spin between L-BFGS's tiny products, on the cores that the kernels need.
    with threadpool_limits(1, user_api="blas"):
        for _, best in zip(_reported(landscape, spent, progress), minima, strict=True):
            stages.append(Stage(units.angles(best.point, pairs), landscape.reading(best.value)))
    trace = tuple(map(landscape.reading, accumulate(landscape.trace, min)))
    return Training(tuple(stages), trace, _how(len(simulators), pairs, initial, len(trace)))


def _minima(
    landscape: Landscape, pairs: Pairs, budgets: Mapping[int, int], start: Vector | None, seed: int
) -> Iterator[Minimum]:
    """The best of each depth. The shared angles take the same course with and without pairs."""
    shared: list[Minimum] = []
    paired: Minimum | None = None
    for layers, budget in budgets.items():
        if start is not None:
            given = refine(landscape, Minimum(math.inf, start), [start], budget)
            shared, paired = (
                ([given], None) if len(start) == landscape.units.phases + 1 else ([], given)
            )
            start = None
            if paired:
                yield paired
                continue
        elif shared or not paired:
            shared = search(landscape, shared, budget, np.random.default_rng([seed, layers]))
        if len(pairs) > 1:
            paired = _by_pair(landscape, pairs, shared[:1], paired, budget)
        yield paired or shared[0]


def _by_pair(
    landscape: Landscape, pairs: Pairs, shared: list[Minimum], before: Minimum | None, budget: int
) -> Minimum:
    """Descend from this depth's shared angles, and from the pair angles of the depth before."""
    known = [
        Minimum(value, widened(point, landscape.units.phases, pairs)) for value, point in shared
    ]
    starts = [minimum.point for minimum in known]
    if before:
        known.append(deepened(before))
        starts += warm_starts([before.point], landscape.units)
    return refine(landscape, min(known, key=lambda minimum: minimum.value), starts, budget)


def _reported(
    landscape: Landscape, budgets: Mapping[int, int], progress: Progress | None
) -> Iterator[None]:
    """One step for each depth. Between two steps, evaluations are reported as that depth's."""
    depth, total = max(budgets), sum(layers * budget for layers, budget in budgets.items())
    layers = budget = first = before = 0

    def observe() -> None:
        done = landscape.evaluations - first
        if progress and done % (1 + budget // 50) == 0:
            fraction = (before + layers * min(done, budget)) / total
            progress(f"training depth {layers} of {depth}", fraction)

    landscape.observe = observe
    for layers, budget in budgets.items():
        first = landscape.evaluations
        observe()
        yield
        before += layers * budget
    if progress:
        progress(f"training depth {depth} of {depth}", 1.0)


def _how(rotas: int, pairs: Pairs, initial: Angles | None, evaluations: int) -> str:
    return (
        f"Trained on the exact state{f's of {rotas} rotas' if rotas > 1 else ''}"
        f"{', from the initial angles' if initial else ''}"
        f"{', with a beta for each pair of workers' if pairs else ''}"
        f", in {evaluations:,} evaluations."
    )

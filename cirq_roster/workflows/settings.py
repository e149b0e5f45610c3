"""The options as objects: the recipe of an ansatz, and how to train, compile and sample it.

They are checked without importing Cirq.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cirq_roster.ansatz.angles import Angles, check_depth
from cirq_roster.ansatz.mixers import ANSATZES, Ansatz, Baseline
from cirq_roster.ansatz.network import as_graph
from cirq_roster.ansatz.penalties import Penalties, calibrate
from cirq_roster.ansatz.starts import STARTS, Start
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.formats.documents import read_json
from cirq_roster.hardware.descriptions import as_qubit, listed_qubits
from cirq_roster.hardware.devices import load_device
from cirq_roster.hardware.lattice import Qubit
from cirq_roster.hardware.model import GATES, Device
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.checks import as_choice, as_count, as_number
from cirq_roster.options.running import DEFAULT_DEPTH, RunOptions
from cirq_roster.problem.model import Problem
from cirq_roster.simulation.noise.spec import MIN_TRAJECTORIES, Mitigation, Noise
from cirq_roster.training.objectives import CVaR, Objective, choose_objective, objective_name
from cirq_roster.workflows.store.directory import RESULT

if TYPE_CHECKING:
    from cirq_roster.workflows.replanning import Replan

MAX_SAMPLED_BITS = 500_000_000


@dataclass(frozen=True, kw_only=True)
class AnsatzRecipe(AnsatzOptions):
    """Checked options from which to build the same ansatz for any rota. `seed` is the run's."""

    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        as_choice(self.ansatz, "ansatz", list(ANSATZES))
        graph = as_graph(self.graph)
        if not isinstance(self.graph, str):
            self._settle(graph=graph)
        if self.start is None:
            warm = "uniform" if self.temperature is None else "weighted"
            self._settle(start=warm if self.start_roster is None else "localized")
        if (
            not isinstance(self.start, Start)
            and as_choice(self.start, "start", STARTS) != "weighted"
        ):
            self._settle(temperature=None)

    def penalties(self, problem: Problem) -> Penalties:
        return calibrate(
            problem,
            threshold=self.penalty_threshold,
            method=self.penalty_method,
            time_limit=self.penalty_time_limit,
            coverage=self.penalty_coverage,
            consecutive=self.penalty_consecutive,
            limit_weight=self.limit_weight,
            cap_costs=self.cap_costs,
        )

    def build(self, problem: Problem, *, check: Callable[[Ansatz], object] | None = None) -> Ansatz:
        """`check` may refuse the ansatz before its penalties are calibrated."""
        kind = ANSATZES[self.ansatz]
        shared = {each.name for each in fields(kind)} & {each.name for each in fields(self)}
        arguments = {name: getattr(self, name) for name in shared}
        ansatz = kind(problem, **arguments)
        if check:
            check(ansatz)
        if issubclass(kind, Baseline):
            return kind(problem, penalties=self.penalties(problem), **arguments)
        return ansatz


@dataclass(frozen=True, kw_only=True)
class Settings(RunOptions):
    """The options of a run, checked against each other and turned into objects."""

    depth: int
    objective: Objective
    angles: Angles | None
    initial_angles: Angles | None
    device: Device
    noise: Any
    """A `Noise`, a `cirq.NoiseModel` or None."""
    mitigation: Mitigation
    uncapped: bool = False
    """Whether `angles` are from a run directory of format 1, and so belong to uncapped costs."""
    replan: "Replan | None" = None
    """With `--keep`, where the rota that is solved came from."""

    def __post_init__(self) -> None:
        super().__post_init__()
        angles, initial = (
            None if given is None else read_angles(given)
            for given in (self.angles, self.initial_angles)
        )
        if angles and initial:
            raise RosterError("give angles to use as they are, or initial angles; not both")
        known = angles or initial
        noise, steps = _noise(self.noise, self.noise_scale), self.mitigation
        if steps is None:
            steps = "none" if noise is None else "postselect"
        if self.gate is not None:
            as_choice(self.gate, "gate", GATES)
        if self.time_limit is not None:
            self._settle(time_limit=as_number(self.time_limit, "time_limit", minimum=0))
        if self.trajectories is not None:
            self._settle(trajectories=as_count(self.trajectories, "trajectories", MIN_TRAJECTORIES))
        self._settle(
            depth=check_depth(self.depth or (known.depth if known else DEFAULT_DEPTH)),
            objective=choose_objective(self.objective, self.alpha),
            uncapped=self.uncapped or predates_capping(self.angles),
            angles=angles,
            initial_angles=initial,
            device=load_device(self.device),
            exclude=listed_qubits(self.exclude),
            noise=noise,
            mitigation=steps if isinstance(steps, Mitigation) else Mitigation.parse(steps),
        )
        if angles and angles.depth != self.depth:
            raise RosterError(f"the angles are for depth {angles.depth}, but depth is {self.depth}")
        if self.evolution == "exact" and self.needs_circuit:
            raise RosterError(
                f"{self.needs_circuit} needs a circuit, and none is built for --evolution exact"
            )

    @property
    def needs_circuit(self) -> str | None:
        """An option that cannot do without a compiled circuit, if one is set."""
        uses = {
            "--noise": self.noise is not None,
            f"--simulator {self.simulator}": self.simulator in ("qsim", "mps"),
            "--train-shots": self.train_shots is not None,
        }
        return next((option for option, used in uses.items() if used), None)

    @property
    def excluded(self) -> set[Qubit]:
        return {as_qubit(qubit, "exclude", self.device.qubits) for qubit in self.exclude}

    def check_shots(self, problem: Problem) -> None:
        if self.shots * problem.num_cells > MAX_SAMPLED_BITS:
            raise TooLargeError(
                f"{self.shots:,} shots of {problem.num_cells} bits pass the limit of "
                f"{MAX_SAMPLED_BITS:,} bits; take fewer shots"
            )

    def to_dict(self) -> dict[str, Any]:
        """The options as JSON values. Given angles stand in the result, and a model is named."""
        plain = isinstance(self.noise, Noise)
        model = "none" if self.noise is None else type(self.noise).__name__
        return super().to_dict() | {
            "objective": objective_name(self.objective),
            "alpha": self.objective.alpha if isinstance(self.objective, CVaR) else None,
            "angles": self.angles and self.angles.to_dict(),
            "initial_angles": self.initial_angles and self.initial_angles.to_dict(),
            "device": self.device.name,
            "simulator": getattr(self.simulator, "name", self.simulator),
            "exclude": [_qubit_text(qubit) for qubit in self.exclude],
            "origin": None if self.origin is None else _qubit_text(self.origin),
            "noise": str(self.noise) if plain else model,
            "noise_scale": self.noise.scale if plain else 1.0,
            "mitigation": str(self.mitigation),
        }


def sort_options(options: Mapping[str, Any]) -> tuple[AnsatzRecipe, Settings]:
    """The options of the ansatz and those of the run. Any others are passed over."""
    recipe, settings = AnsatzRecipe.of(options), Settings.of(options)
    return replace(recipe, cap_costs=False) if settings.uncapped else recipe, settings


def read_angles(angles: Angles | Mapping[str, float] | str | PathLike[str]) -> Angles:
    if isinstance(angles, Angles):
        return angles
    if not isinstance(angles, str | PathLike):
        return Angles.from_dict(angles)
    values = read_json(angles)
    try:
        return Angles.from_dict(values)
    except RosterError as error:
        raise RosterError(f"{angles}: {error}") from None


def predates_capping(angles: object) -> bool:
    """Whether these are the angles of a run directory of format 1."""
    if not isinstance(angles, str | PathLike):
        return False
    with suppress(RosterError, AttributeError):
        return read_json(Path(angles).with_name(RESULT), 2**26).get("format_version") == 1
    return False


def _noise(noise: Any, scale: float) -> Any:
    if isinstance(noise, Noise):
        return noise
    if noise is None or isinstance(noise, str):
        return Noise.parse("none" if noise is None else noise, scale=scale)
    if not hasattr(noise, "noisy_moments"):
        raise RosterError(f"noise must be text or a cirq.NoiseModel, not {type(noise).__name__}")
    if scale != 1:
        raise RosterError("a noise scale cannot be applied to a cirq.NoiseModel")
    return noise


def _qubit_text(qubit: Any) -> str:
    if isinstance(qubit, str):
        return qubit
    row, column = (qubit.row, qubit.col) if hasattr(qubit, "row") else qubit
    return f"{row},{column}"

"""What a run on the whole rota will do, with every refusal. It is made before any long step."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.engines.base import Engine
from cirq_roster.engines.builtin import engines_for
from cirq_roster.errors import TooLargeError
from cirq_roster.hardware.model import choose_gate, free_grid
from cirq_roster.options.checks import as_count
from cirq_roster.problem.model import Problem
from cirq_roster.training.units import fitted
from cirq_roster.workflows.advice import run_warnings
from cirq_roster.workflows.settings import AnsatzRecipe, Settings

if TYPE_CHECKING:
    import cirq

    from cirq_roster.compiler.native import NativeCircuit
    from cirq_roster.engines.noisy.plan import NoisyPlan
    from cirq_roster.workflows.compilation import Compilation


@dataclass(frozen=True)
class Plan:
    """What a run on the whole rota will do.

    Attributes:
        engine: What trains and simulates; None where a sampler runs given angles that none holds.
        angles: Those that were given, laid out for the ansatz.
        compilation: The circuit that is exported and run.
        simulated: The circuit for the engine, which differs where that one is routed.
        folded: The circuit with three times the noise, which a sampler runs to extrapolate.
        noisy: The run under noise, if any was asked for.
        trainer: What takes the shots of `train_shots`.
    """

    ansatz: Ansatz
    settings: Settings
    engine: Engine | None
    angles: Angles | None
    compilation: "Compilation | None"
    simulated: "NativeCircuit | None"
    folded: "cirq.Circuit | None"
    noisy: "NoisyPlan | None"
    trainer: "cirq.Sampler | None"
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls, ansatz: Ansatz, settings: Settings, sampler: "cirq.Sampler | None" = None
    ) -> "Plan":
        engine = choose_engine(ansatz, settings, on_sampler=sampler is not None)
        follows = engine is not None and engine.follows_circuit
        angles = settings.angles and ansatz.fitted(settings.angles)
        if settings.initial_angles:
            fitted(settings.initial_angles, ansatz, settings.depth)
        settings.check_shots(ansatz.problem)
        compiled, simulated, note = _circuits(ansatz, settings, follows, sampler is not None)
        trainer, noisy, folded = None, None, None
        warnings = [note, *run_warnings(ansatz, settings, on_sampler=sampler is not None)]
        if compiled:
            _check_sampling(compiled, engine, sampler)
            noisy = _noisy_plan(compiled, engine or _engines(settings)[0])
            trainer = _trainer(compiled, sampler)
            warnings += compiled.warnings
            if sampler is not None and settings.mitigation.extrapolate:
                folded, notes = _folded(compiled, sampler)
                warnings += notes
        has_bonds = follows or (noisy and hasattr(noisy.simulator, "bond_limit"))
        if settings.bond_limit and not has_bonds:
            warnings.append("--bond-limit has no effect, as no matrix product state is run.")
        if engine is None:
            warnings.append(
                "The rota is too large for the subspace simulator, so the ideal figures are left "
                "out; --simulator mps may give them."
            )
        told = tuple(filter(None, warnings))
        return cls(
            ansatz, settings, engine, angles, compiled, simulated, folded, noisy, trainer, told
        )


def build_ansatz(problem: Problem, recipe: AnsatzRecipe, settings: Settings) -> Ansatz:
    """A rota that no simulator holds is refused before its penalties are calibrated."""
    return recipe.build(problem, check=partial(choose_engine, settings=settings))


def choose_engine(ansatz: Ansatz, settings: Settings, *, on_sampler: bool = False) -> Engine | None:
    """The first engine that holds the ansatz, or a refusal. It does not need the penalties."""
    refusals: list[str] = []
    for engine in _engines(settings):
        if refusals and on_sampler and settings.angles:
            return None
        if engine.follows_circuit and settings.evolution == "exact":
            continue
        try:
            engine.check(ansatz, settings.evolution)
        except TooLargeError as error:
            refusals.append(str(error))
        else:
            return engine
    raise TooLargeError(". And ".join(refusals) or "--evolution exact builds no circuit to follow")


def _engines(settings: Settings) -> tuple[Engine, ...]:
    return engines_for(settings.simulator, settings.bond_limit, noisy=settings.noise is not None)


def _circuits(
    ansatz: Ansatz, settings: Settings, follows: bool, on_sampler: bool
) -> "tuple[Compilation | None, NativeCircuit | None, str | None]":
    """The circuit to run, that for an engine which `follows` it, and a note on either."""
    needed_by = "a sampler" if on_sampler else settings.needs_circuit
    reason = "--evolution exact applies exp(-i beta H_M) whole, which no circuit does"
    if settings.evolution == "circuit":
        from cirq_roster.workflows.compilation import Compilation

        fit = settings.device.without(settings.excluded).fit(ansatz.problem)
        if follows and fit.kind != "block":
            return _on_free_grid(ansatz, settings, on_sampler)
        try:
            compiled = Compilation.of(ansatz, settings)
        except TooLargeError as error:
            if follows:
                raise
            reason = str(error)
        else:
            if follows and compiled.native.routed:
                return _on_free_grid(ansatz, settings, on_sampler)
            return compiled, compiled.native, None
    if needed_by:
        raise TooLargeError(f"{needed_by} needs a circuit, but {reason}")
    return None, None, f"No circuit is built: {reason}."


def _on_free_grid(
    ansatz: Ansatz, settings: Settings, on_sampler: bool
) -> "tuple[Compilation, NativeCircuit, str]":
    """A matrix product state cannot follow a routed circuit."""
    from cirq_roster.compiler.pipeline import compile_circuit
    from cirq_roster.workflows.compilation import Compilation

    shape, device = (ansatz.problem.num_workers, ansatz.problem.num_columns), settings.device
    lack = f"{device.name} has no whole block of {shape[0]} by {shape[1]} qubits"
    if getattr(settings.noise, "device", False):
        raise TooLargeError(
            f"{lack}, so a matrix product state cannot follow its noise; take a plain model such "
            "as --noise depolarizing:0.003, a part of the rota, or --method windows"
        )
    routed = Compilation.of(ansatz, settings) if on_sampler else None
    gate = choose_gate(device, settings.gate)
    native = compile_circuit(ansatz, settings.depth, device=free_grid(*shape), gate=gate)
    if routed:
        return routed, native, f"{lack}, so the ideal figures come from a circuit for a free grid."
    note = f"{lack}, so the circuit is compiled for a free grid, and runs without device noise."
    return Compilation(ansatz, settings, native), native, note


def _check_sampling(
    compiled: "Compilation", engine: Engine | None, sampler: "cirq.Sampler | None"
) -> None:
    from cirq_roster.hardware.jobs import Jobs
    from cirq_roster.simulation.sampling import check_qsim, check_shots

    check_shots(compiled.settings.shots)
    qubits = compiled.ansatz.problem.num_cells
    if sampler is not None:
        Jobs.on(sampler).check(compiled.circuit)
    elif engine and qubits <= engine.qsim_qubits:
        check_qsim(qubits)


def _folded(
    compiled: "Compilation", sampler: "cirq.Sampler"
) -> "tuple[cirq.Circuit, Sequence[str]]":
    from cirq_roster.compiler.native import duration_warnings
    from cirq_roster.engines.noisy.extrapolation import fold
    from cirq_roster.hardware.jobs import Jobs

    folded, duration = fold(compiled.circuit), compiled.native.duration_us
    Jobs.on(sampler).check(folded)
    return folded, duration_warnings(duration and 3 * duration, "it is folded, to extrapolate")


def _noisy_plan(compiled: "Compilation", engine: Engine) -> "NoisyPlan | None":
    settings = compiled.settings
    if settings.noise is None:
        return None
    return engine.plan_noise(
        compiled.native,
        compiled.ansatz.problem,
        noise=settings.noise,
        mitigation=settings.mitigation,
        shots=settings.shots,
        trajectories=settings.trajectories,
        allow_long=settings.allow_long,
    )


def _trainer(compiled: "Compilation", sampler: "cirq.Sampler | None") -> "cirq.Sampler | None":
    """A budget that would take a simulator hours is refused."""
    settings, budget = compiled.settings, compiled.settings.train_shots
    if budget is None:
        return None

    from cirq_roster.simulation.noise.budget import announce
    from cirq_roster.simulation.noise.sampler import NoisySampler
    from cirq_roster.simulation.noise.spec import Noise
    from cirq_roster.training.shots import MIN_BUDGET, most_points

    as_count(budget, "train_shots", minimum=MIN_BUDGET)
    if sampler is not None:
        return sampler
    simulated = NoisySampler(
        Noise() if settings.noise is None else settings.noise,
        device=compiled.native.device,
        seed=settings.seed,
        allow_long=settings.allow_long,
    )
    points = most_points(
        budget, settings.depth, len(compiled.ansatz.pairs), compiled.ansatz.anchored
    )
    try:
        seconds = simulated.check(compiled.circuit, budget, points)
    except TooLargeError as error:
        raise TooLargeError(f"--train-shots: {error}") from None
    announce("Training from shots", seconds, "fewer --train-shots are quicker")
    return simulated

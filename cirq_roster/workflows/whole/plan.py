"""What a run on the whole rota will do, with every refusal. It is made before any long step."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.errors import TooLargeError
from cirq_roster.hardware.model import choose_gate, free_grid
from cirq_roster.problem.fields import as_count
from cirq_roster.problem.model import Problem
from cirq_roster.simulation.mps.limits import check_sites
from cirq_roster.simulation.subspace.limits import check_simulable
from cirq_roster.training.layout import fitted
from cirq_roster.workflows.advice import run_warnings
from cirq_roster.workflows.recipe import AnsatzRecipe
from cirq_roster.workflows.settings import Settings

if TYPE_CHECKING:
    import cirq

    from cirq_roster.compiler.native import NativeCircuit
    from cirq_roster.engines.noisy.plan import NoisyPlan
    from cirq_roster.workflows.compilation import Compilation

MAX_AUTO_QSIM_QUBITS = 24
MAX_STATES_BESIDE_MPS = 2**20
"""Up to here, exact training is about as quick as a transfer, and better."""


@dataclass(frozen=True)
class Plan:
    """A run's choices.

    Attributes:
        engine: What computes the ideal metrics: "subspace", "mps", or None for nothing.
        source: What takes the shots: the engine, "qsim" or "sampler".
        trains_exactly: Whether missing angles come from the subspace simulator, or by transfer.
        angles: Those that were given, laid out for the ansatz.
        compilation: The circuit that is exported and run.
        contracted: The circuit that the matrix product state follows.
        trainer: What takes the shots of `train_shots`.
    """

    ansatz: Ansatz
    settings: Settings
    sampler: "cirq.Sampler | None"
    engine: str | None
    source: str
    trains_exactly: bool
    angles: Angles | None
    compilation: "Compilation | None"
    contracted: "NativeCircuit | None"
    trainer: "cirq.Sampler | None"
    noisy: "NoisyPlan | None"
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls, ansatz: Ansatz, settings: Settings, sampler: "cirq.Sampler | None" = None
    ) -> "Plan":
        engine = choose_engine(ansatz, settings, on_sampler=sampler is not None)
        angles = settings.angles and settings.angles.for_pairs(ansatz.pairs)
        if settings.initial_angles:
            fitted(settings.initial_angles, ansatz, settings.depth)
        settings.check_shots(ansatz.problem)
        if sampler is not None:
            from cirq_roster.simulation.sampling import check_sampler

            check_sampler(sampler)
        compiled, contracted, note = _circuits(ansatz, settings, engine, sampler is not None)
        source, trainer, noisy = engine or "sampler", None, None
        warnings = [note, *run_warnings(ansatz, settings)]
        if compiled:
            source = _source(compiled, engine, sampler)
            noisy, trainer = _noisy_plan(compiled), _trainer(compiled, sampler)
            warnings += compiled.native.warnings
        bonded = engine == "mps" or (noisy and hasattr(noisy.simulator, "bond_limit"))
        if settings.bond_limit and not bonded:
            warnings.append("--bond-limit has no effect, as no matrix product state is run.")
        if engine is None:
            warnings.append(
                "The rota is too large for the subspace simulator, so the ideal figures are left "
                "out; --simulator mps may give them."
            )
        return cls(
            ansatz=ansatz,
            settings=settings,
            sampler=sampler,
            engine=engine,
            source=source,
            trains_exactly=engine == "subspace" or _is_small(ansatz),
            angles=angles,
            compilation=compiled,
            contracted=contracted,
            trainer=trainer,
            noisy=noisy,
            warnings=tuple(warning for warning in warnings if warning),
        )


def build_ansatz(problem: Problem, recipe: AnsatzRecipe, settings: Settings) -> Ansatz:
    """A rota that no simulator holds is refused before its penalties are calibrated."""
    return recipe.build(problem, check=partial(choose_engine, settings=settings))


def choose_engine(ansatz: Ansatz, settings: Settings, *, on_sampler: bool = False) -> str | None:
    """The simulator of the ideal state, or a refusal. It needs neither Cirq nor the penalties."""
    shape = ansatz.problem.num_workers, ansatz.problem.num_columns
    if settings.simulator == "mps":
        check_sites(*shape, settings.bond_limit)
        return "mps"
    try:
        check_simulable(ansatz, settings.evolution)
    except TooLargeError as error:
        if settings.simulator == "subspace" or settings.evolution == "exact":
            raise
        if on_sampler and settings.angles:
            return None
        try:
            check_sites(*shape, settings.bond_limit)
        except TooLargeError as second:
            raise TooLargeError(f"{error}. And {second}") from None
        return "mps"
    return "subspace"


def _is_small(ansatz: Ansatz) -> bool:
    if (ansatz.num_states or MAX_STATES_BESIDE_MPS + 1) > MAX_STATES_BESIDE_MPS:
        return False
    try:
        check_simulable(ansatz)
    except TooLargeError:
        return False
    return True


def _circuits(
    ansatz: Ansatz, settings: Settings, engine: str | None, on_sampler: bool
) -> "tuple[Compilation | None, NativeCircuit | None, str | None]":
    """The circuit to run, that for the matrix product state, and a note on either."""
    needed_by = "a sampler" if on_sampler else settings.needs_circuit
    reason = "--evolution exact applies exp(-i beta H_M) whole, which no circuit does"
    if settings.evolution == "circuit":
        from cirq_roster.workflows.compilation import Compilation

        fit = settings.device.without(settings.excluded).fit(ansatz.problem)
        if engine == "mps" and fit.kind != "block":
            return _on_free_grid(ansatz, settings, on_sampler)
        try:
            compiled = Compilation.of(ansatz, settings)
        except TooLargeError as error:
            if engine == "mps":
                raise
            reason = str(error)
        else:
            if engine == "mps" and compiled.native.routed:
                return _on_free_grid(ansatz, settings, on_sampler)
            return compiled, compiled.native if engine == "mps" else None, None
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


def _source(compiled: "Compilation", engine: str | None, sampler: "cirq.Sampler | None") -> str:
    """What takes the shots. Refuses sampling that could not be done."""
    from cirq_roster.hardware.jobs import Jobs
    from cirq_roster.simulation.sampling import check_qsim, check_shots

    settings, qubits = compiled.settings, compiled.ansatz.problem.num_cells
    check_shots(settings.shots)
    if sampler is not None:
        Jobs.on(sampler).check(compiled.circuit)
        return "sampler"
    by_size = settings.simulator == "auto" and engine == "subspace"
    if settings.simulator == "qsim" or (by_size and qubits <= MAX_AUTO_QSIM_QUBITS):
        check_qsim(qubits)
        return "qsim"
    return str(engine)


def _noisy_plan(compiled: "Compilation") -> "NoisyPlan | None":
    if compiled.settings.noise is None:
        return None
    from cirq_roster.engines.noisy.plan import FullState, MatrixProduct, NoisySimulator, plan_noise

    settings = compiled.settings
    chain, whole = MatrixProduct(settings.bond_limit), FullState()
    offers: dict[str, list[NoisySimulator]] = {"auto": [chain, whole], "mps": [chain]}
    return plan_noise(
        compiled.native,
        compiled.ansatz.problem,
        offers.get(settings.simulator, [whole]),
        noise=compiled.settings.noise,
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
    points = most_points(budget, settings.depth, len(compiled.ansatz.pairs))
    try:
        seconds = simulated.check(compiled.circuit, budget, points)
    except TooLargeError as error:
        raise TooLargeError(f"--train-shots: {error}") from None
    announce("Training from shots", seconds, "fewer --train-shots are quicker")
    return simulated

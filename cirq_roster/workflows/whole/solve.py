"""`solve`: compile, train, sample and, if asked, add noise."""

from dataclasses import replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from cirq_roster.analysis.baselines import summarise_repaired
from cirq_roster.analysis.estimates import Estimate, summarise_shots
from cirq_roster.analysis.noisy_result import NoisyResult
from cirq_roster.ansatz.angles import Angles, angles_file
from cirq_roster.ansatz.mixers import Ansatz, ansatz_to_dict, check_ansatz
from cirq_roster.engines.base import Task
from cirq_roster.engines.builtin import is_small
from cirq_roster.options.declaration import takes
from cirq_roster.options.running import RunOptions
from cirq_roster.problem.roster import Bits, counts_of
from cirq_roster.simulation.subspace.transitions import transition_graph
from cirq_roster.training.optimiser import Training
from cirq_roster.workflows.advice import connectivity_warning
from cirq_roster.workflows.run import Progress, Run, open_run
from cirq_roster.workflows.settings import Settings
from cirq_roster.workflows.whole.plan import Plan
from cirq_roster.workflows.whole.result import Result

if TYPE_CHECKING:
    import cirq

    from cirq_roster.hardware.jobs import Jobs
    from cirq_roster.training.shots import ShotTraining

CONTROL_SHARE = 4
"""The control with gamma = 0 takes one in so many of a noisy run's trajectories."""


@takes(RunOptions)
def solve(
    ansatz: Ansatz,
    depth: int | None = None,
    *,
    sampler: "cirq.Sampler | None" = None,
    out: str | PathLike[str] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Train an ansatz on the whole rota, compile it for a device and sample it.

    The method is that of Gupta and Hassan (arXiv:2607.09145). Whatever ends a run on a sampler,
    Ctrl-C too, passes on with the attribute `receipts`: the angles and counts of every job so far.

    Args:
        ansatz: A `GuardedXY`, `ChainXY`, `CustomXY`, `CoverageXY` or `PenaltyX`.
        depth: The number of layers: 3 by default, or that of the option `angles`.
        sampler: Takes the shots, those of `train_shots` too, in place of the simulators.
        out: A run directory. A sampler's shots reach it before they are analysed, and after a
            failure the same call goes on from them.
        progress: Called with a short phrase and the fraction of that step done.
        {options}

    Returns:
        The best roster among the shots, and the metrics beside their baselines.

    Raises:
        RosterError: An option is malformed, or the sampler's processor would refuse the circuit.
        TooLargeError: No simulator holds the rota, or no device a circuit that is needed.
    """
    check_ansatz(ansatz)
    settings = Settings.of(options | {"depth": depth})
    if settings.uncapped and ansatz.phase_problem is not ansatz.problem:
        ansatz = replace(ansatz, cap_costs=False)
    return solve_whole(ansatz, settings, sampler=sampler, out=out, progress=progress)


def solve_whole(
    ansatz: Ansatz,
    settings: Settings,
    *,
    sampler: "cirq.Sampler | None" = None,
    out: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """`solve` with checked settings."""
    options = ansatz_to_dict(ansatz) | settings.to_dict()
    with open_run(
        ansatz.problem, options, settings, sampler=sampler, out=out, progress=progress
    ) as run:
        run.progress("compiling", 0)
        result = Steps(Plan.of(ansatz, settings, sampler), run).result()
        run.finish(result)
    return result


class Steps:
    """The steps of a planned run. A sampler's shots are taken before any figure is computed."""

    def __init__(self, plan: Plan, run: Run) -> None:
        self._plan, self._run, settings = plan, run, plan.settings
        self._task = Task(
            plan.ansatz, settings.depth, settings.evolution, plan.simulated, run.progress
        )

    def result(self) -> Result:
        plan, run, settings = self._plan, self._run, self._plan.settings
        ansatz, engine, on_sampler = plan.ansatz, plan.engine, run.sampler is not None
        angles, training = plan.angles, None
        if angles is None:
            training = self._train()
            angles = training.angles
        if tuned := self._train_from_shots(angles):
            angles = tuned.angles

        run.progress("sampling", 0)
        bits = self._run_circuit(angles)
        extrapolated = self._extrapolate(angles, bits)
        source = type(run.sampler).__name__ if on_sampler else "qsim"
        ideal = engine.ideal(self._task, angles) if engine else None
        if bits is None:
            assert engine is not None and ideal is not None
            bits, source = ideal.sample(settings.shots, settings.seed), engine.name
        noisy = self._add_noise(angles)

        warnings = [*plan.warnings, *run.warnings, *(ideal.warnings if ideal else ())]
        if ideal and (ideal.distribution or is_small(ansatz)):
            warnings += filter(None, [connectivity_warning(ansatz, transition_graph(ansatz))])
        repairs = settings.mitigation.repair and (on_sampler or not noisy)
        return Result(
            ansatz=ansatz,
            angles=angles,
            ideal=ideal.metrics if ideal else None,
            sampled=summarise_shots(ansatz.problem, bits),
            simulator=source,
            noisy=noisy,
            training=training,
            warnings=(*warnings, *(noisy.warnings if noisy else ())),
            counts=counts_of(bits),
            job_ids=tuple(dict.fromkeys(self._jobs.ids)) if on_sampler else (),
            shot_training=tuned,
            repaired=summarise_repaired(ansatz.problem, bits) if repairs else None,
            rules=dict(ideal.rules) if ideal and ideal.rules else None,
            extrapolated=extrapolated,
            _truncation=ideal.truncation if ideal else None,
            _distribution=ideal.distribution if ideal else None,
            _compilation=plan.compilation,
            _controls=self._controls(angles),
            _options=run.options,
            _replan=settings.replan,
        )

    @cached_property
    def _jobs(self) -> "Jobs":
        sampler = self._plan.trainer if self._run.sampler is None else self._run.sampler
        assert sampler is not None
        return self._run.jobs(sampler)

    def _train(self) -> Training:
        """A resumed run takes the angles of its first attempt, for which its shots were paid."""
        if known := [entry["training"] for entry in self._run.entries if "training" in entry]:
            return Training.from_dict(known[0])
        engine, settings = self._plan.engine, self._plan.settings
        assert engine is not None
        training = engine.train(
            self._task,
            objective=settings.objective,
            initial_angles=settings.initial_angles,
            seed=settings.seed,
        )
        if self._run.sampler is not None or self._plan.trainer is not None:
            self._run.keep({"training": training.to_dict()})
        return training

    def _train_from_shots(self, start: Angles) -> "ShotTraining | None":
        plan, settings = self._plan, self._plan.settings
        if settings.train_shots is None or plan.compilation is None:
            return None
        from cirq_roster.training.shots import train_from_shots

        self._keep_angles(start)
        return train_from_shots(
            plan.compilation.circuit,
            plan.ansatz,
            start,
            sampler=self._jobs,
            budget=settings.train_shots,
            objective=settings.objective,
            seed=settings.seed,
            on_round=lambda so_far: self._keep_angles(so_far.angles),
            progress=self._run.progress,
        )

    def _keep_angles(self, angles: Angles) -> None:
        self._run.keep_file(*angles_file(angles).popitem())

    def _run_circuit(self, angles: Angles) -> Bits | None:
        """The shots of the sampler or of qsim; None where they are the engine's to draw."""
        plan, settings, on_sampler = self._plan, self._plan.settings, self._run.sampler is not None
        in_qsim = plan.engine and plan.ansatz.problem.num_cells <= plan.engine.qsim_qubits
        if plan.compilation is None or not (on_sampler or in_qsim):
            return None
        from cirq_roster.simulation.sampling import sample

        self._keep_angles(angles)
        (bits,) = sample(
            plan.compilation.circuit,
            [angles],
            shots=settings.shots,
            seed=settings.seed,
            sampler=self._jobs if on_sampler else None,
        )
        return bits

    def _extrapolate(self, angles: Angles, bits: Bits | None) -> Estimate | None:
        if self._plan.folded is None or bits is None:
            return None
        from cirq_roster.engines.noisy.extrapolation import extrapolate_shots

        (folded,) = self._jobs.sweep(self._plan.folded, [angles.to_dict()], len(bits))
        return extrapolate_shots(self._plan.ansatz.problem, [bits, folded])

    def _add_noise(self, angles: Angles, share: int = 1) -> NoisyResult | None:
        if (plan := self._plan.noisy) is None:
            return None
        from cirq_roster.engines.noisy.plan import run_noisy
        from cirq_roster.simulation.noise.spec import MIN_TRAJECTORIES

        plan = plan._replace(trajectories=max(plan.trajectories // share, MIN_TRAJECTORIES))
        return run_noisy(plan, angles, seed=self._plan.settings.seed, progress=self._run.progress)

    def _controls(self, angles: Angles) -> dict[str, Any]:
        """A lucky anchor looks like a gain, so the same circuit is run without the costs too."""
        engine = self._plan.engine
        if engine is None or not self._plan.ansatz.anchored:
            return {}
        blind = angles.without_costs()
        control = {"ideal": engine.ideal(self._task, blind).metrics.to_dict()}
        if noisy := self._add_noise(blind, CONTROL_SHARE):
            control["noisy"] = noisy.estimate.to_dict()
            if noisy.repaired_random:
                control["repaired"] = noisy.effects[-1].estimate.to_dict()
        return {"gamma_zero": control}

"""The steps of a planned run on the whole rota, from training to its `Result`."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from cirq_roster.analysis.baselines import summarise_repaired
from cirq_roster.analysis.estimates import summarise_shots
from cirq_roster.analysis.metrics import ideal_metrics
from cirq_roster.analysis.noisy_result import NoisyResult
from cirq_roster.ansatz.angles import Angles, angles_file
from cirq_roster.ansatz.prices import priced
from cirq_roster.problem.roster import Bits, counts_of
from cirq_roster.simulation.mps.limits import REFINING_BOND
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.simulation.subspace.transitions import transition_graph
from cirq_roster.training.optimiser import train
from cirq_roster.training.record import Training
from cirq_roster.training.transfer import train_by_transfer
from cirq_roster.workflows.advice import connectivity_warning
from cirq_roster.workflows.store.journal import Journal
from cirq_roster.workflows.whole.plan import Plan
from cirq_roster.workflows.whole.result import Result

if TYPE_CHECKING:
    from cirq_roster.engines.contraction import MpsResult
    from cirq_roster.hardware.jobs import Jobs
    from cirq_roster.simulation.subspace.distribution import Distribution
    from cirq_roster.training.shots import ShotTraining

Progress = Callable[[str, float], None]


class Steps:
    """A plan's steps. A sampler's shots are taken before anything is computed of them."""

    def __init__(self, plan: Plan, journal: Journal | None, progress: Progress) -> None:
        self._plan, self._journal, self._progress = plan, journal, progress
        self._earlier = list(journal.entries) if journal else []
        self.receipts = [entry for entry in self._earlier if "job" in entry]

    def result(self) -> Result:
        plan, settings, problem = self._plan, self._plan.settings, self._plan.ansatz.problem
        angles, training = plan.angles, None
        if angles is None:
            training = self._train()
            angles = training.angles
        if tuned := self._train_from_shots(angles):
            angles = tuned.angles

        self._progress("sampling", 0)
        bits = self._run_circuit(angles)
        distribution = self._distribution(angles)
        state = self._contract(angles)
        if bits is None:
            source = distribution or state
            assert source is not None
            bits = source.sample(settings.shots, settings.seed)
        noisy = self._add_noise(angles)

        warnings = [*plan.warnings, *(state.warnings if state else ())]
        if plan.engine and plan.trains_exactly:
            warnings += filter(
                None, [connectivity_warning(plan.ansatz, transition_graph(plan.ansatz))]
            )
        contracted = state.metrics if state else None
        repairs = settings.mitigation.repair and (plan.sampler or not noisy)
        return Result(
            ansatz=plan.ansatz,
            angles=angles,
            ideal=ideal_metrics(distribution) if distribution else contracted,
            sampled=summarise_shots(problem, bits),
            simulator=type(plan.sampler).__name__ if plan.sampler else plan.source,
            noisy=noisy,
            training=training,
            warnings=(*warnings, *(noisy.warnings if noisy else ())),
            counts=counts_of(bits),
            job_ids=tuple(dict.fromkeys(self._jobs.ids)) if plan.sampler else (),
            shot_training=tuned,
            repaired=summarise_repaired(problem, bits) if repairs else None,
            rules=state.rules if state else None,
            _truncation=state.truncation if state else None,
            _distribution=distribution,
            _compilation=plan.compilation,
            _settings=settings,
        )

    @cached_property
    def _simulator(self) -> SubspaceSimulator:
        self._progress("listing the rosters", 0)
        return SubspaceSimulator(self._plan.ansatz, evolution=self._plan.settings.evolution)

    @cached_property
    def _jobs(self) -> "Jobs":
        from cirq_roster.hardware.jobs import Jobs

        def keep(receipt: dict[str, Any]) -> None:
            self.receipts.append(receipt)
            if self._journal:
                self._journal.append(receipt)

        sampler = self._plan.sampler or self._plan.trainer
        assert sampler is not None
        return Jobs(sampler, paid=self._earlier, keep=keep)

    def _train(self) -> Training:
        """A resumed run takes the angles of its first attempt, for which its shots were paid."""
        if known := [entry["training"] for entry in self._earlier if "training" in entry]:
            return Training.from_dict(known[0])
        plan, ansatz, settings = self._plan, self._plan.ansatz, self._plan.settings
        options = {
            name: getattr(settings, name) for name in ("objective", "initial_angles", "seed")
        }
        if plan.trains_exactly:
            training = train(self._simulator, settings.depth, progress=self._progress, **options)
        else:
            from cirq_roster.simulation.mps.simulator import mean_function

            assert plan.contracted is not None
            bond = min(settings.bond_limit or REFINING_BOND, REFINING_BOND)
            mean = mean_function(plan.contracted, priced(ansatz.phase_problem, ansatz.prices), bond)
            training = train_by_transfer(
                ansatz, settings.depth, mean, progress=self._progress, **options
            )
        if self._journal:
            self._journal.append({"training": training.to_dict()})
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
            progress=self._progress,
        )

    def _keep_angles(self, angles: Angles) -> None:
        if self._journal:
            self._journal.keep(*angles_file(angles).popitem())

    def _run_circuit(self, angles: Angles) -> Bits | None:
        plan, settings = self._plan, self._plan.settings
        if plan.compilation is None or plan.source not in ("qsim", "sampler"):
            return None
        from cirq_roster.simulation.sampling import sample

        self._keep_angles(angles)
        (bits,) = sample(
            plan.compilation.circuit,
            [angles],
            shots=settings.shots,
            seed=settings.seed,
            sampler=self._jobs if plan.sampler else None,
        )
        return bits

    def _distribution(self, angles: Angles) -> "Distribution | None":
        if self._plan.engine != "subspace":
            return None
        return self._simulator.distribution(angles.gammas, angles.betas)

    def _contract(self, angles: Angles) -> "MpsResult | None":
        plan = self._plan
        if plan.contracted is None:
            return None
        from cirq_roster.engines.contraction import simulate_mps

        self._progress("running the matrix product state", 0)
        return simulate_mps(plan.contracted, plan.ansatz.problem, angles, plan.settings.bond_limit)

    def _add_noise(self, angles: Angles) -> NoisyResult | None:
        plan = self._plan
        if plan.noisy is None:
            return None
        from cirq_roster.engines.noisy.run import run_noisy

        return run_noisy(plan.noisy, angles, seed=plan.settings.seed, progress=self._progress)

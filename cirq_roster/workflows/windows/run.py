"""`solve_by_windows`: train shared angles, search, and keep what is done."""

from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from typing import TYPE_CHECKING, Any

from cirq_roster.analysis.gap import gap, typical_cost
from cirq_roster.ansatz.angles import Angles
from cirq_roster.errors import RosterError
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.declaration import takes
from cirq_roster.options.running import RunOptions
from cirq_roster.options.windows import WindowOptions
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import format_roster, from_grid
from cirq_roster.report.formatting import cost_text
from cirq_roster.search.draws import Draws, IdealDraws
from cirq_roster.search.rounds import Search
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.optimiser import train_jointly
from cirq_roster.workflows.run import Progress, Run, open_run
from cirq_roster.workflows.windows.ledger import Entry, Ledger
from cirq_roster.workflows.windows.plan import WindowPlan
from cirq_roster.workflows.windows.result import WINDOW_FILES, WindowResult

if TYPE_CHECKING:
    import cirq

    from cirq_roster.workflows.windows.circuits import CircuitDraws


_ENDINGS = {
    "barren": "The search ended early: round after round, no shot was a valid roster.",
    "interrupted": "The search was interrupted, and this is the best roster so far.",
}


@takes(WindowOptions, AnsatzOptions, RunOptions)
def solve_by_windows(
    problem: Problem,
    *,
    sampler: "cirq.Sampler | None" = None,
    out: str | PathLike[str] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> WindowResult:
    """Improve a valid roster with the shots of small circuits, one for each window of the rota.

    Whatever ends the search early, Ctrl-C too, is raised again with the best roster so far as its
    attribute `window_result`. With `out` that is saved, and the same call goes on from there.

    Args:
        problem: A feasible rota of any size.
        sampler: Runs the native circuits in place of the simulators, a batch for each round.
        out: A run directory, which holds the state as the search goes, and then the result.
        progress: Called with a short phrase and the fraction of that step done.
        {options}

    Returns:
        The roster, beside the exact optimum and the same search on uniform draws.

    Raises:
        RosterError: If an option is malformed or not for windows, or the rota is infeasible.
    """
    plan = WindowPlan.of(problem, options, on_sampler=sampler is not None)
    return run_windows(plan, sampler, out, progress)


def run_windows(
    plan: WindowPlan,
    sampler: "cirq.Sampler | None" = None,
    out: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> WindowResult:
    """`solve_by_windows` with checked options."""
    with open_run(
        plan.problem,
        plan.to_dict(),
        plan.settings,
        sampler=sampler,
        out=out,
        progress=progress,
        files=WINDOW_FILES,
    ) as run:
        steps = _Steps(plan, run)
        try:
            ending = steps.search()
            run.progress("finding the exact optimum", 0)
            result = steps.result(steps.ledger, ending)
            run.finish(result)
        except BaseException as error:
            steps.salvage(error)
            raise
    return result


def shared_angles(plan: WindowPlan, progress: Progress | None) -> dict[str, Any]:
    """The `angles` for all windows, and `how` they were found, as JSON values."""
    settings = plan.settings
    if settings.angles:
        return {"angles": settings.angles.to_dict(), "how": "The angles were given."}
    if not (ansatzes := plan.ansatzes.examples(Ledger(plan).search)):
        return {"angles": None, "how": "No angles were needed: no duty has a cheaper taker."}
    training = train_jointly(
        [SubspaceSimulator(ansatz, evolution=settings.evolution) for ansatz in ansatzes],
        settings.depth,
        objective=settings.objective,
        initial_angles=settings.initial_angles,
        seed=settings.seed,
        progress=progress,
    )
    how = f"The angles were trained once, without noise, on {len(ansatzes)} of the rota's windows."
    return {"angles": training.angles.to_dict(), "how": how}


class _Steps:
    """The steps of a planned search. Making it does all that comes before the first shot."""

    def __init__(self, plan: WindowPlan, run: Run) -> None:
        self._plan, self._run = plan, run
        self.ledger = Ledger(plan, run.entries)
        self.circuits: CircuitDraws | None = None
        if run.sampler is not None or plan.settings.needs_circuit:
            from cirq_roster.workflows.windows import circuits

            self.circuits = circuits.CircuitDraws(plan, run)
        self._shared: Entry = next((entry for entry in run.entries if "how" in entry), {})
        if not self._shared:
            self._shared = shared_angles(plan, run.progress)
            run.keep(self._shared)

    def search(self) -> str:
        if self._shared["angles"] is None:
            return "converged"
        plan, angles = self._plan, Angles.from_dict(self._shared["angles"])
        draws: Draws = IdealDraws(plan.ansatzes, angles, plan.settings.evolution)
        if self.circuits:
            draws = self.circuits.at(angles)
        return self.ledger.run(draws, self._after_round)

    def _after_round(self, entry: Entry) -> None:
        self._run.keep(entry)
        search, most = self.ledger.search, self._plan.rounds
        done = max(search.chooser.share_done(), search.rounds / most if most else 0)
        self._run.progress(f"round {search.rounds:,}, cost {cost_text(search.cost)}", done)

    def salvage(self, error: BaseException) -> None:
        """Hand the best roster so far to `error`, and save it."""
        out = self._run.out
        # The ledger may be halfway through a round.
        result = self.result(Ledger(self._plan, self.ledger.rounds), "interrupted")
        vars(error)["window_result"] = result
        # A refusal of the first circuit is no reason to replace an earlier run.
        if out is not None and (self.ledger.rounds or isinstance(error, KeyboardInterrupt)):
            with suppress(RosterError):
                result.save(out)

    def result(self, ledger: Ledger, ending: str) -> WindowResult:
        plan, search, problem = self._plan, ledger.search, self._plan.problem

        def noted(key: str) -> list[Any]:
            return [value for entry in ledger.rounds for value in entry.get(key, ())]

        warnings = [
            *plan.warnings,
            *self._run.warnings,
            *noted("warnings")[:1],
            _ENDINGS.get(ending),
        ]
        if not reference(problem).proven:
            warnings.append("The exact solver ran out of time: the gap is to its best roster.")
        summary = {
            "method": "windows",
            "roster": search.roster,
            "cost": search.cost,
            "gap": gap(problem, search.cost),
            "angles": self._shared["angles"],
            "training": {"how": self._shared["how"]},
            "windows": {
                "start_roster": format_roster(problem, from_grid(ledger.start)),
                "start_cost": search.history[0][1],
                "mean_cost": typical_cost(problem),
                "mean_cost_exact": reference(problem).mean_cost is not None,
                "shape": list(plan.shape),
                "shots_each": plan.settings.shots,
                "simulator": self.circuits.source if self.circuits else "subspace",
                "ended": ending,
                "rounds": search.rounds,
                "valid_shots": search.valid,
                "circuits": len(noted("qubits")),
                "most_qubits": max(noted("qubits"), default=None),
                "job_ids": list(dict.fromkeys(noted("job_ids"))),
                **_course(search),
                "control": {"cost": ledger.control.cost, **_course(ledger.control)}
                | {"gap": gap(problem, ledger.control.cost)},
            },
            "warnings": [warning for warning in warnings if warning],
        }
        return WindowResult(
            problem,
            _shots(ledger),
            summary,
            _options=self._run.options,
            _replan=plan.settings.replan,
        )


def _course(search: Search) -> Mapping[str, Any]:
    history = [list(point) for point in search.history]
    counts = {"sampled": search.windows, "gained": search.gains, "shots": history[-1][0]}
    return counts | {"history": history}


def _shots(ledger: Ledger) -> tuple[dict[str, Any], ...]:
    return tuple(
        {"round": number, "workers": list(workers), "columns": list(columns), "counts": counts}
        for number, entry in enumerate(ledger.rounds, 1)
        if "counts" in entry
        for (_, (workers, columns), *_), counts in zip(
            entry["search"], entry["counts"], strict=True
        )
    )

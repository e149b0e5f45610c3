"""`solve_by_windows`: train shared angles, search, and keep what is done."""

from contextlib import suppress
from itertools import islice
from os import PathLike
from typing import TYPE_CHECKING, Any

from cirq_roster.analysis.baselines import gap, typical_cost
from cirq_roster.ansatz.angles import Angles
from cirq_roster.errors import RosterError
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.declaration import takes
from cirq_roster.options.running import RunOptions, WindowOptions
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import format_roster, roster_cost
from cirq_roster.report.formatting import cost_text
from cirq_roster.search.draws import IdealDraws
from cirq_roster.search.rounds import Draws, Search
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.optimiser import train_jointly
from cirq_roster.workflows.run import Progress, Run, open_run
from cirq_roster.workflows.windows.ledger import Entry, Ledger
from cirq_roster.workflows.windows.plan import WindowPlan
from cirq_roster.workflows.windows.result import WINDOW_FILES, WindowResult

if TYPE_CHECKING:
    import cirq

    from cirq_roster.workflows.windows.circuits import CircuitDraws

EXAMPLES, EXAMPLE_STATES = 12, 2**17
"""The angles are trained on so many windows, or on as few as have so many basis states."""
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

    Here `ansatz` may also be a function that takes a window's `Problem` and returns its ansatz, and
    `start_roster` is the roster that the search begins with.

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
            result = steps.result(ending)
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
    if plan.example is None:
        return {"angles": None, "how": "No angles were needed: no window can gain."}
    ansatzes, states = [], 0
    for ansatz in islice(plan.examples(), EXAMPLES):
        ansatzes.append(ansatz)
        if (states := states + (ansatz.num_states or EXAMPLE_STATES)) >= EXAMPLE_STATES:
            break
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
        plan, circuits = self._plan, self.circuits
        if self._shared["angles"] is None or plan.example is None:
            return "converged"
        angles = plan.example.fitted(Angles.from_dict(self._shared["angles"]))
        draws: Draws = IdealDraws(plan.ansatzes, plan.example, angles, plan.settings.evolution)
        if circuits:
            draws = circuits.at(angles)
        with self.ledger.control_alongside():
            notes = circuits.notes if circuits else None
            return self.ledger.run(draws, self._run.keep, self._after_round, notes)

    def _after_round(self) -> None:
        search, most = self.ledger.search, self._plan.rounds
        rounds = search.counts.rounds
        done = max(search.schedule.share_done, rounds / most if most else 0)
        self._run.progress(f"round {rounds:,}, cost {cost_text(search.cost)}", done)

    def salvage(self, error: BaseException) -> None:
        """Hand the best roster so far to `error`, and save it."""
        out, result = self._run.out, self.result("interrupted")
        vars(error)["window_result"] = result
        # A refusal of the first circuit is no reason to replace an earlier run.
        if out is not None and (self.ledger.rounds or isinstance(error, KeyboardInterrupt)):
            with suppress(RosterError):
                result.save(out)

    def result(self, ending: str) -> WindowResult:
        plan, ledger, problem = self._plan, self.ledger, self._plan.problem
        ledger.settle_control()
        search, counts = ledger.search, ledger.search.counts

        def noted(key: str) -> list[Any]:
            return [value for entry in ledger.rounds for value in entry.get(key, ())]

        warnings = [*plan.warnings, *self._run.warnings, *noted("warnings")[:1]]
        warnings += [_ENDINGS[ending]] if ending in _ENDINGS else []
        repair = plan.settings.mitigation.repair
        if unlike := sum(entry.get("repair", repair) != repair for entry in ledger.rounds):
            warnings.append(
                f"An earlier call took {unlike:,} of the rounds {'without' if repair else 'with'} "
                "repair. They stand, since each decided the windows of the next."
            )
        if not reference(problem).proven:
            warnings.append("The exact solver ran out of time: the gap is to its best roster.")
        notes: list[str] = []
        if counts.small:
            (warnings if 2 * counts.small > counts.windows else notes).append(
                f"{counts.small:,} of the {counts.windows:,} windows had no more valid rosters "
                "than shots. Uniform draws all but solve those, so a circuit cannot gain there."
            )
        course, control = _course(plan, search), _course(plan, ledger.control)
        summary = {
            "method": "windows",
            "roster": format_roster(problem, search.best),
            "cost": (cost := course.pop("cost")),
            "gap": gap(problem, cost),
            "angles": self._shared["angles"],
            "training": {"how": self._shared["how"]},
            "windows": {
                "start_roster": format_roster(problem, plan.start),
                "start_cost": course["history"][0][1],
                "mean_cost": typical_cost(problem),
                "mean_cost_exact": reference(problem).mean_cost is not None,
                "shape": list(plan.shape),
                "shots_each": plan.settings.shots,
                "simulator": self.circuits.source if self.circuits else "subspace",
                "ended": ending,
                "rounds": counts.rounds,
                "valid_shots": counts.valid,
                "small": counts.small,
                "notes": notes,
                "circuits": len(noted("qubits")),
                "most_qubits": max(noted("qubits"), default=None),
                "job_ids": list(dict.fromkeys(noted("job_ids"))),
                **course,
                "control": control | {"gap": gap(problem, control["cost"])},
            },
            "warnings": warnings,
        }
        return WindowResult(
            problem,
            _shots(ledger),
            summary,
            _options=self._run.options,
            _replan=plan.settings.replan,
        )


def _course(plan: WindowPlan, search: Search) -> dict[str, Any]:
    """Its first and best costs are summed as everywhere else, so that ties are exact."""
    points, cost = search.history, float(roster_cost(plan.problem, search.best))
    exact = {points[0][1]: float(roster_cost(plan.problem, plan.start)), search.cost: cost}
    return {
        "cost": cost,
        "sampled": search.counts.windows,
        "gained": search.counts.gains,
        "shots": points[-1][0],
        "shots_to_best": next(shots for shots, held in points if held == search.cost),
        "history": [[shots, exact.get(held, held)] for shots, held in points],
    }


def _shots(ledger: Ledger) -> tuple[dict[str, Any], ...]:
    return tuple(
        {"round": entry["search"]["counts"]["rounds"], **window, "counts": counts}
        for entry in ledger.rounds
        if "counts" in entry
        for window, counts in zip(entry["windows"], entry["counts"], strict=True)
    )

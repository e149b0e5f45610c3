"""The dry run: how many circuits and shots a search by windows would take on a device."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cirq_roster.ansatz.angles import Angles
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.declaration import takes
from cirq_roster.options.running import RunOptions, WindowOptions
from cirq_roster.problem.model import Problem
from cirq_roster.search.board import Ints
from cirq_roster.search.draws import IdealDraws
from cirq_roster.search.rounds import Trial
from cirq_roster.workflows.run import Progress
from cirq_roster.workflows.windows.ledger import Ledger
from cirq_roster.workflows.windows.plan import WindowPlan
from cirq_roster.workflows.windows.run import shared_angles


@takes(WindowOptions, AnsatzOptions, RunOptions)
def forecast_windows(problem: Problem, **options: Any) -> dict[str, Any]:
    """Count what `solve_by_windows` would send to a sampler, by a rehearsal without noise.

    Args:
        problem: A feasible rota.
        {options}

    Returns:
        The output of `solve --dry-run --json`. Under `expected` are the rehearsal's `rounds`,
        `windows`, `circuits`, their `repetitions`, and the `shots` of all windows. Under `most`
        are limits on the same, whatever the noise; it is None without the option `rounds`.

    Raises:
        RosterError: If `solve_by_windows` would refuse the options, or no window fits the device.
    """
    return forecast(WindowPlan.of(problem, options, on_sampler=True), None)


def forecast(plan: WindowPlan, progress: Progress | None) -> dict[str, Any]:
    """`forecast_windows` with checked options."""
    from cirq_roster.workflows.windows.circuits import check_fit, count_circuits

    check_fit(plan)
    settings, ledger, circuits = plan.settings, Ledger(plan), []
    search = ledger.search
    if (angles := shared_angles(plan, progress)["angles"]) and plan.example:
        ideal = IdealDraws(
            plan.ansatzes, plan.example, Angles.from_dict(angles), settings.evolution
        )

        def counted(trials: Sequence[Trial], shots: int, rng: np.random.Generator) -> list[Ints]:
            if progress:
                progress("rehearsing", search.schedule.share_done)
            circuits.append(count_circuits(plan, [len(trial.window.starts) for trial in trials]))
            return ideal(trials, shots, rng)

        ledger.run(counted)

    def counts(rounds: int, windows: int, circuits: int) -> dict[str, int]:
        totals = {"repetitions": circuits * settings.shots, "shots": windows * settings.shots}
        return {"rounds": rounds, "windows": windows, "circuits": circuits, **totals}

    most, each = None, plan.windows_a_round
    if plan.rounds:
        full = count_circuits(plan, [plan.shape[1]] * each)
        most = counts(plan.rounds, plan.rounds * each, plan.rounds * full)
    return {
        "method": "windows",
        "device": settings.device.name,
        "expected": counts(search.counts.rounds, search.counts.windows, sum(circuits)),
        "most": most,
        "warnings": list(plan.warnings),
    }

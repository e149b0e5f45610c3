"""The work of the command `solve`: either method, or a dry run of windows."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cirq_roster.cli.tables import heading, result_lines
from cirq_roster.cli.terminal import finish, progress, table_lines, warn
from cirq_roster.problem.model import Problem
from cirq_roster.report.formatting import Summary
from cirq_roster.workflows.advice import idle_option_warnings
from cirq_roster.workflows.method import takes_windows
from cirq_roster.workflows.replanning import with_rosters
from cirq_roster.workflows.result import RunResult
from cirq_roster.workflows.settings import sort_options
from cirq_roster.workflows.store.directory import check_run_directory


def solve_rota(rota: Problem, options: dict[str, Any], out: Path | None, as_json: bool) -> None:
    """Options of other kinds are passed over. Ctrl-C still shows the best roster of windows."""
    problem, options = with_rosters(rota, options)

    def show(result: RunResult) -> None:
        summary = result.to_dict()
        finish(summary, [title, *result_lines(rota, summary)], out, as_json)

    if not takes_windows(problem, options):
        from cirq_roster.workflows.whole.plan import build_ansatz

        recipe, settings = sort_options(options)
        if out:
            check_run_directory(out)
        ansatz = build_ansatz(problem, recipe, settings)
        title = f"{heading(rota)}; {ansatz.name} at depth {settings.depth}"
        for text in idle_option_warnings(options):
            warn(text)

        from cirq_roster.workflows.whole.solve import solve_whole

        with progress() as report:
            whole = solve_whole(ansatz, settings, out=out, progress=report)
        return show(whole)

    from cirq_roster.workflows.windows.plan import WindowPlan
    from cirq_roster.workflows.windows.run import run_windows

    is_dry = bool(options.get("dry_run"))
    plan = WindowPlan.of(problem, options, on_sampler=is_dry)
    title = f"{heading(rota)}; windows of {plan.recipe.ansatz} at depth {plan.settings.depth}"
    if is_dry:
        from cirq_roster.workflows.windows.forecast import forecast

        with progress() as report:
            counts = forecast(plan, report)
        return finish(counts, [title, "", *_forecast_lines(counts)], None, as_json)
    try:
        with progress() as report:
            result = run_windows(plan, out=out, progress=report)
    except KeyboardInterrupt as stop:
        if hasattr(stop, "window_result"):
            show(stop.window_result)
        raise
    return show(result)


def _forecast_lines(counts: Summary) -> Iterator[str]:
    labels = {
        "rounds": "Rounds, one batch each",
        "windows": "Windows",
        "circuits": f"Circuits on {counts['device']}",
        "repetitions": "Repetitions of those circuits",
        "shots": "Shots, over all windows",
    }
    columns = {"Without noise": counts["expected"], "At most": counts["most"]}
    known = {name: column for name, column in columns.items() if column}
    rows = ([label, *(f"{c[key]:,}" for c in known.values())] for key, label in labels.items())
    yield from (*table_lines(["", *known], rows), "")
    yield "No circuit was run: the search for a sampler was rehearsed on the subspace simulator."
    if not counts["most"]:
        yield "Noise changes these counts. --rounds sets a limit on them."

"""`solve` window by window: its run, its dry run, and their lines for people."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from cirq_roster.cli.tables import heading, result_lines
from cirq_roster.cli.terminal import progress, table_lines
from cirq_roster.problem.model import Problem
from cirq_roster.report.formatting import Summary
from cirq_roster.workflows.windows.plan import WindowPlan
from cirq_roster.workflows.windows.result import WindowResult
from cirq_roster.workflows.windows.run import run_windows

Show = Callable[[dict[str, Any], Iterable[str], Path | None], None]
"""Prints the JSON output or the lines for people, and names the folder that was written."""


def solve_windows(
    problem: Problem, options: Mapping[str, Any], out: Path | None, show: Show
) -> None:
    """Options of other kinds are passed over. Ctrl-C still shows the best roster so far."""
    is_dry = bool(options.get("dry_run"))
    plan = WindowPlan.of(problem, options, on_sampler=is_dry)
    title = f"{heading(problem)}; windows of {plan.recipe.ansatz} at depth {plan.settings.depth}"

    def show_result(result: WindowResult) -> None:
        summary = result.to_dict()
        show(summary, [title, *result_lines(result._rota, summary)], out)

    if is_dry:
        from cirq_roster.workflows.windows.forecast import forecast

        with progress() as report:
            counts = forecast(plan, report)
        show(counts, [title, "", *_forecast_lines(counts)], None)
        return
    try:
        with progress() as report:
            result = run_windows(plan, out=out, progress=report)
    except KeyboardInterrupt as stop:
        if hasattr(stop, "window_result"):
            show_result(stop.window_result)
        raise
    show_result(result)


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
    yield "No circuit was run: the same search was rehearsed on the subspace simulator."
    if not counts["most"]:
        yield "Noise changes these counts. --rounds sets a limit on them."

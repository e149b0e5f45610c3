"""Run the experiments, and write their tables and plots as one run directory."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import accumulate
from os import PathLike
from typing import Any

from cirq_roster.formats.writers import csv_bytes
from cirq_roster.options.checks import as_count
from cirq_roster.report.figures import png_bytes
from cirq_roster.report.formatting import METRIC_LABELS
from cirq_roster.report.paper_plots import PLOTS, Row
from cirq_roster.training.objectives import objective_name
from cirq_roster.workflows.reproduce import facts, paper, trials
from cirq_roster.workflows.store import records
from cirq_roster.workflows.store.directory import RESULT, check_run_directory

QUICK_DEPTH = 2
FILES = (
    "comparison.csv",
    "configurations.csv",
    *(f"{name}.{kind}" for name in PLOTS for kind in ("csv", "png")),
    RESULT,
)
_TRAINING_SHARE = 0.9


def reproduce(
    out: str | PathLike[str],
    *,
    quick: bool = False,
    seed: int = 0,
    progress: Callable[[str, float], None] | None = None,
) -> dict[str, Any]:
    """Recompute the tables and figures of Gupta and Hassan (arXiv:2607.09145).

    Args:
        out: The folder for the tables and plots.
        quick: Stop at depth 2 and 16 qubits, with fewer series.
        seed: The optimiser's; the rotas do not depend on it.
        progress: Called with a short phrase and the fraction done.

    Returns:
        A summary. Its `comparison` has a row for each figure: its name, the `paper`'s value (None
        where it prints none) and `ours`.

    Raises:
        RosterError: `out` cannot be written, or holds another command's circuit.
    """
    seed, depth = as_count(seed, "seed"), QUICK_DEPTH if quick else paper.DEPTH
    records.check_no_circuit(out, "reproduce")
    check_run_directory(out, FILES)
    report = progress or (lambda phrase, fraction: None)
    report("penalties and landscapes", 0.0)
    known, landscapes = facts.benchmark_facts(), facts.landscapes(21 if quick else 65)
    outcomes = _train(trials.plan(depth, quick=quick), seed, report)
    tables = {
        "configurations": facts.configurations(),
        "encoding": facts.encoding(),
        "landscapes": landscapes,
        "depth": trials.depth_table(outcomes["depth"]),
        "diagnostics": trials.diagnostics_table(outcomes["depth"]),
        "likeliest": trials.likeliest_table(outcomes["depth"]),
        "tightness": trials.tightness_table(outcomes["tightness"]),
        "localized": trials.localized_table(outcomes["localized"]),
        "sizes": trials.sizes_table(outcomes["sizes"]),
    }
    tables["comparison"] = [*known, *_trained_figures(tables, depth)]
    files = {
        f"{name}.csv": csv_bytes([list(rows[0]), *(list(row.values()) for row in rows)])
        for name, rows in tables.items()
    }
    for done, (name, plot) in enumerate(PLOTS.items()):
        report(f"drawing {name}.png", _TRAINING_SHARE + (1 - _TRAINING_SHARE) * done / len(PLOTS))
        files[f"{name}.png"] = png_bytes(plot(tables[name]))
    notes = [paper.SEEDED_NOTE]
    if quick:
        notes.append(f"A quick run stops at depth {depth}; the paper goes to {paper.DEPTH}.")
    settings = {"quick": bool(quick), "seed": seed, "depth": depth}
    summary = {
        "paper": paper.CITATION,
        **settings,
        "comparison": tables["comparison"],
        "notes": notes,
        "files": sorted(FILES),
    }
    records.write_run(out, records.record("reproduce", summary, paper.benchmark(), settings), files)
    report("done", 1.0)
    return summary


def _train(
    plan: Mapping[str, list[trials.Trial]], seed: int, report: Callable[[str, float], None]
) -> dict[str, trials.Outcomes]:
    names = {trial: name for name, runs in reversed(list(plan.items())) for trial in runs}
    pending = list(dict.fromkeys(trial for runs in plan.values() for trial in runs))
    work = [0, *accumulate(trial.depth for trial in pending)]

    def advance(done: int, _: str, fraction: float) -> None:
        trial = pending[done]
        aim = objective_name(trial.objective)
        phrase = f"{names[trial]}: {trial.ansatz.name}, {trial.evolution}, {aim}"
        report(phrase, _TRAINING_SHARE * (work[done] + fraction * trial.depth) / work[-1])

    found = {t: trials.run_trial(t, seed, partial(advance, k)) for k, t in enumerate(pending)}
    return {name: {trial: found[trial] for trial in runs} for name, runs in plan.items()}


def _trained_figures(tables: Mapping[str, list[Row]], depth: int) -> Iterator[Row]:
    """Each trained figure that the paper prints, and the headline ones of our further series."""

    def figure(row: Row, case: str, metric: str, printed: float | None) -> Row:
        name = f"{row['ansatz']}, {row['evolution']}, {case}: {METRIC_LABELS[metric]}"
        return {"figure": name, "paper": printed, "ours": row[metric]}

    for row in tables["depth"]:
        headline = row["depth"] == depth and row["objective"] == "expectation"
        for metric in ("p_opt", "p_full", "p_opt_given_full", "mean_score"):
            printed = row[f"paper_{metric}"]
            if printed or (headline and metric in ("p_opt", "mean_score")):
                yield figure(row, f"{row['objective']}, depth {row['depth']}", metric, printed)
    localized = [row for row in tables["localized"] if row["paper_best_p_opt"]]
    for objective in trials.OBJECTIVES:
        runs = (row for row in localized if row["objective"] == objective_name(objective))
        best = max(runs, key=lambda row: row["p_opt"])
        case = f"{objective_name(objective)}, localized, best to depth {depth}"
        yield figure(best, case, "p_opt", best["paper_best_p_opt"])
    for row in tables["sizes"]:
        if printed := row["paper_p_opt"]:
            yield figure(row, f"{row['qubits']} qubits (another rota)", "p_opt", printed)

"""Running a study: the points that its folder lacks, then the table, the plots and the page."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from cirq_roster.analysis.metrics import Metrics, shots_to_optimum
from cirq_roster.formats.writers import csv_bytes
from cirq_roster.options.checks import as_count
from cirq_roster.workflows.study.cluster import check_cluster, run_on_cluster
from cirq_roster.workflows.study.folder import TABLE, Folder, open_folder
from cirq_roster.workflows.study.points import Outcome, failure
from cirq_roster.workflows.study.processes import run_on_processes
from cirq_roster.workflows.study.spec import KEYS, Row, Study, as_written, read_study

Cells = dict[str, Any]

ALWAYS_SHOWN = ("ansatz", "depth")
_METRICS = tuple(field.name for field in fields(Metrics))
_CIRCUIT = (
    "qubits",
    "two_qubit_gates",
    "two_qubit_depth",
    "start_two_qubit_gates",
    "layer_two_qubit_gates",
    "estimated_fidelity",
    "routed",
    "duration_us",
)
_BASELINE = ("p_opt", "mean_score", "mean_cost", "gain")
_FREE_MEMORY = re.compile(r"[\d.,]+ \w+ (is|are) (free|available)")


@dataclass(frozen=True)
class StudyResult:
    """A study's table. Each row is counted in one of `computed`, `reused` and `failed`.

    Attributes:
        out: The study's folder.
        swept: The keys that take more than one value.
        rows: Those of `results.csv`, as column name to value; None where a cell is empty.
        computed: The rows whose point this call ran.
        reused: The rows whose point the folder already held.
        failed: The rows with an `error`.
    """

    out: Path
    swept: tuple[str, ...]
    rows: tuple[Cells, ...] = field(repr=False)
    computed: int
    reused: int
    failed: int

    def to_dict(self) -> dict[str, Any]:
        """The output of `study --json`.

        Returns:
            Plain JSON values.
        """
        return {
            "out": str(self.out),
            "table": str(self.out / TABLE),
            "points": len(self.rows),
            "computed": self.computed,
            "reused": self.reused,
            "failed": self.failed,
            "swept": list(self.swept),
            "rows": [dict(row) for row in self.rows],
        }


def run_study(
    spec: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> StudyResult:
    """Run the points of a study that the folder `out` lacks, and write its table.

    A point that fails is recorded, and is tried again by the next call, after any new points.

    Args:
        spec: A study file, or a dict of its keys. In a dict, paths are relative to the working
            folder, any sequence sweeps, and `problem` may also be a `Problem`.
        out: The study's folder.
        jobs: How many points run at once, each on one core. By default, as many as there are
            cores, or threads in the cluster.
        scheduler: The address of a Dask scheduler. By default the points run on local processes.
        progress: Called with a short phrase and the fraction of the points that have ended.

    Returns:
        The table, and how many of its rows were computed, reused and failed.

    Raises:
        RosterError: If the study is malformed, or `out` cannot be written or is not a study's.
    """
    jobs = None if jobs is None else as_count(jobs, "jobs", minimum=1)
    if scheduler is not None:
        check_cluster(scheduler)
    study = read_study(spec)
    points, done = study.points, 0

    def report(phrase: str) -> None:
        if progress:
            progress(phrase, done / len(points))

    with open_folder(Path(out), report) as folder:
        outcomes = {point.name: stored for point in points if (stored := folder.read(point))}
        kept = {name for name, outcome in outcomes.items() if outcome["status"] == "ok"}
        due = [point for point in points if point.name not in kept]
        due.sort(key=lambda point: point.name in outcomes)
        done = len(kept)
        report(f"{done} of {len(points)} points")
        if due:
            if scheduler is None:
                running = run_on_processes(due, jobs)
            else:
                running = run_on_cluster(due, scheduler, jobs, report)
            with closing(running):
                for point, outcome in running:
                    folder.write(point, outcome)
                    outcomes[point.name], done = outcome, done + 1
                    report(f"{done} of {len(points)} points")
        rows = table_rows(study, outcomes)
        folder.write_table(table_bytes(rows))
        report("drawing the plots")
        _write_report(folder, study, rows)
    failed = sum(row["status"] != "ok" for row in rows)
    reused = sum(row["point"] in kept for row in rows)
    return StudyResult(
        folder.path, study.swept, tuple(rows), len(rows) - reused - failed, reused, failed
    )


def _write_report(folder: Folder, study: Study, rows: list[Cells]) -> None:
    from cirq_roster.report.figures import png_bytes, svg_bytes
    from cirq_roster.report.study_plots import study_page, study_plots

    plots, files = study_plots(rows, study.swept), {}
    for plot in plots:
        files[f"{plot.name}.png"] = png_bytes(plot.figure)
        files[f"{plot.name}.svg"] = svg_bytes(plot.figure)
        files[f"{plot.name}.csv"] = table_bytes(plot.data)
    folder.write_report(study_page(study.name, list(study.sweeps), study.swept, rows, plots), files)


def table_rows(study: Study, outcomes: Mapping[str, Outcome]) -> list[Cells]:
    """Column name to value, for each row. None stands for a figure that the point lacks.

    No cell depends on when or where a point ran.
    """
    keys = [key for key in KEYS if key in study.sweeps or key in ALWAYS_SHOWN]
    rows = []
    for row in study.rows:
        outcome = outcomes[row.point.name] if row.point else failure(row.clash)
        error = outcome.get("error")
        rows.append(
            {key: _key_cell(row, key) for key in keys}
            | {"status": outcome["status"], "cells": row.point and row.point.problem.num_cells}
            | _figures(outcome.get("result"))
            | {
                "point": row.point and row.point.name,
                "error": error and _FREE_MEMORY.sub("less is free", error),
            }
        )
    return rows


def table_bytes(rows: Sequence[Cells]) -> bytes:
    def spelled(cell: Any) -> Any:
        return as_written(cell) if isinstance(cell, bool) else cell

    return csv_bytes([list(rows[0]), *([spelled(cell) for cell in row.values()] for row in rows)])


def _key_cell(row: Row, key: str) -> Any:
    if key not in row.values:
        return row.point and row.point.content[key]
    value = row.values[key]
    return value if isinstance(value, str | int | float) else as_written(value)


def _figures(result: Any) -> Cells:
    effects = _at(result, "noisy", "effects")
    mitigated = effects[-1] if isinstance(effects, list) and effects else None
    cells = {key: _at(result, key) for key in ("optimal_cost", "cost", "roster")}
    for name in "uniform", "greedy":
        cells |= {f"{name}_{key}": _at(result, name, key) for key in _BASELINE}
    cells["greedy_p_opt_stderr"] = _at(result, "greedy", "stderr", "p_opt")
    cells |= {f"ideal_{key}": _at(result, "ideal", key) for key in _METRICS}
    estimates = {name: _at(result, name) for name in ("sampled", "noisy")}
    for name, estimate in (estimates | {"mitigated": mitigated}).items():
        for key in _METRICS:
            cells[f"{name}_{key}"] = _at(estimate, key)
            cells[f"{name}_{key}_stderr"] = _at(estimate, "stderr", key)
    cells |= {f"noisy_{k}": _at(result, "noisy", k) for k in ("kept", "trajectories", "advantage")}
    for name in ("uniform", "ideal", "noisy"):
        cells[f"{name}_shots_to_optimum"] = shots_to_optimum(cells[f"{name}_p_opt"])
    repaired = mitigated if _at(mitigated, "step") == "repair" else None
    control = _at(result, "noisy", "repaired_random")
    for name, estimate in ("repaired", repaired), ("repaired_random", control):
        cells |= {f"{name}_{key}": _at(estimate, key) for key in _BASELINE}
        cells |= {f"{name}_{k}_stderr": _at(estimate, "stderr", k) for k in ("p_opt", "gain")}
    cells |= {f"anchor_{key}": _at(result, "anchor", key) for key in ("cost", "gain")}
    for name in ("ideal", "noisy", "repaired"):
        cells[f"gamma_zero_{name}_gain"] = _at(result, "gamma_zero", name, "gain")
    for name, part in ("truncation", result), ("noisy_truncation", _at(result, "noisy")):
        cells |= {f"{name}_{k}": _at(part, "truncation", k) for k in ("bond", "discarded_weight")}
    cells |= {f"circuit_{key}": _at(result, "circuit", key) for key in _CIRCUIT}
    return cells | _window_figures(result)


def _window_figures(result: Any) -> Cells:
    search = _at(result, "windows")
    cells = {"windows_gap": search and _at(result, "gap")}
    cells |= {f"windows_{key}": _at(search, key) for key in ("start_cost", "rounds", "shots")}
    return cells | {f"control_{k}": _at(search, "control", k) for k in ("cost", "gap", "shots")}


def _at(value: Any, *path: str) -> Any:
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return value

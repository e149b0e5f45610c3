"""The rows of `results.csv`. They hold nothing that depends on when or where a point ran."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from cirq_roster.analysis.metrics import Metrics, shots_to_optimum
from cirq_roster.formats.writers import csv_bytes
from cirq_roster.workflows.study.outcomes import Outcome, failure
from cirq_roster.workflows.study.spec import KEYS, Row, Study
from cirq_roster.workflows.study.values import as_written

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


def table_rows(study: Study, outcomes: Mapping[str, Outcome]) -> list[Cells]:
    """Column name to value, for each row. None stands for a figure that the point lacks."""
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

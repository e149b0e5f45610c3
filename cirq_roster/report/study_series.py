"""What a study's plots share: the figures of a row, their mean over seeds and rotas, and names."""

import math
import statistics
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cirq_roster.report.figures import BASELINE, COLOURS
from cirq_roster.report.formatting import METRIC_LABELS

Row = Mapping[str, Any]

REPEATS = ("rota", "mirror", "seed")
"""The keys that a plot averages over."""
ROTA_MARKS = ("optimal_cost", "uniform_p_opt", "uniform_mean_cost")
"""Rows that agree in these have the same baselines."""
PALETTE = (*COLOURS.values(), "#d55e00", "#56b4e9", "#000000")
MARKERS = "os^DvPX"
BASELINE_STYLES: dict[str, dict[str, Any]] = {
    "uniform sampling": {"color": BASELINE, "ls": "--"},
    "greedy": {"color": "#8c510a", "ls": ":"},
    "random bits, repaired": {"color": BASELINE, "ls": "-."},
    "control: uniform draws": {"color": BASELINE, "ls": "--"},
    "the anchor alone": {"color": "#000000", "ls": "none", "marker": "x"},
    "anchored, gamma = 0": {"color": "#000000", "ls": (0, (1, 1))},
}
LABELS = METRIC_LABELS | {
    "enrichment": "P_opt over uniform sampling's",
    "repaired_p_opt": "P_opt after repair",
    "circuit_two_qubit_gates": "Two-qubit gates",
    "windows_gap": "Gap",
    "windows_shots": "Shots in all",
}
_BASELINES = {
    "gain": {
        "greedy": "greedy_gain",
        "random bits, repaired": "repaired_random_gain",
        "the anchor alone": "anchor_gain",
        "anchored, gamma = 0": "gamma_zero_gain",
    },
    "repaired_p_opt": {"random bits, repaired": "repaired_random_p_opt", "greedy": "greedy_p_opt"},
    "windows_gap": {"control: uniform draws": "control_gap"},
    "windows_shots": {"control: uniform draws": "control_shots"},
} | {
    metric: {"uniform sampling": f"uniform_{own}", "greedy": f"greedy_{own}"}
    for metric, own in {
        "p_opt": "p_opt",
        "p_opt_given_full": "p_opt",
        "enrichment": "p_opt",
        "mean_score": "mean_score",
        "mean_cost": "mean_cost",
    }.items()
}


class Plot(NamedTuple):
    """A figure with its caption. `data` has a row for each mark of the figure."""

    name: str
    caption: str
    figure: Figure
    data: list[dict[str, Any]]


class Mean(NamedTuple):
    """A mean over seeds and rotas, with their spread. `deviation` is None for a single run."""

    mean: float
    stderr: float
    deviation: float | None
    least: float
    lower_quartile: float
    upper_quartile: float
    most: float
    runs: int


Curve = dict[tuple[Any, ...], Mean]
"""By the values of the keys along the axis."""
Styles = Mapping[tuple[Any, ...], dict[str, Any]]
"""How each series is drawn, by the values of the keys that tell the series apart."""


def curves(
    rows: Sequence[Row], metric: str, across: Sequence[str], series: Sequence[str], styles: Styles
) -> Iterator[tuple[dict[str, Any], Curve]]:
    for value, members in grouped(rows, series).items():
        groups = grouped(members, across).items()
        if curve := {at: mean for at, runs in groups if (mean := averaged(runs, metric))}:
            yield styles[value], curve


def averaged(rows: Sequence[Row], metric: str) -> Mean | None:
    """A metric under noise, for the rows that have any; None if a row lacks it."""
    columns = [_column(row, metric) for row in rows]
    pairs = list(zip(rows, columns, strict=True))
    errors = [row.get(f"{c}_stderr") or 0 for row, c in pairs]
    return _mean(_by_mirrored_pair(rows, [row[c] for row, c in pairs]), errors)


def baseline_curves(
    rows: Sequence[Row], metric: str, across: Sequence[str], series: Sequence[str], styles: Styles
) -> Iterator[tuple[dict[str, Any], Curve]]:
    """What stands beside the metric. A control follows its search, so each series has its own."""
    parts = grouped(rows, series if by_windows(rows[0]) else [])
    for value, members in parts.items():
        for label, column in _BASELINES.get(metric, {}).items():
            style = BASELINE_STYLES[label] | {"label": label}
            if len(parts) > 1:
                style.update(
                    color=styles[value]["color"], label=f"control, {styles[value]['label']}"
                )
            groups = grouped(members, across).items()
            if curve := {
                at: mean for at, runs in groups if (mean := _baseline(runs, metric, column))
            }:
                yield style, curve


def by_windows(row: Row) -> bool:
    return row["windows_shots"] is not None


def varied(rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
    """Those of `keys` that tell different points apart, repeats aside."""
    points = list({row["point"]: row for row in reversed(rows)}.values())
    return [key for key in keys if key not in REPEATS and len(grouped(points, [key])) > 1]


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def source_text(rows: Sequence[Row]) -> str:
    if by_windows(rows[0]):
        return "Searches by windows, at their end"
    noisy = any(row["noisy_p_full"] is not None for row in rows)
    return "Shots as they are read" if noisy else "Exact figures without noise"


def add_legend(figure: Figure, axes: Sequence[Axes]) -> None:
    entries = {
        label: handle
        for panel in axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    labels = sorted(entries, key=lambda label: label in BASELINE_STYLES)
    widest = max(map(len, labels), default=1)
    figure.legend(
        [entries[label] for label in labels],
        labels,
        loc="outside upper center",
        ncols=max(min(len(labels), int(13 * figure.get_figwidth()) // (widest + 8)), 1),
        frameon=False,
    )


def setting_text(key: str, value: Any) -> str:
    return textwrap.fill(f"{key.replace('_', ' ')} = {short_text(value)}", 34)


def short_text(value: Any) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return text if len(text) <= 48 else f"{text[:20]}…{text[-27:]}"


def _baseline(rows: Sequence[Row], metric: str, column: str) -> Mean | None:
    """Over the rows that have it. A rota's own baseline counts once, however often it was run."""
    if column == "gamma_zero_gain":
        rows = [{**row, column: row[f"gamma_zero_{gain_source(row)}_gain"]} for row in rows]
    rows = [row for row in rows if row[column] is not None]
    if not column.startswith(("control", "anchor", "gamma_zero")):
        rows = [same[0] for same in grouped(rows, ROTA_MARKS).values()]
    if metric == "enrichment":
        return _mean(
            [row[column] / row["uniform_p_opt"] for row in rows if row["uniform_p_opt"]], []
        )
    return _mean(_by_mirrored_pair(rows, [row[column] for row in rows]), [])


def gain_source(row: Row) -> str:
    """Which of a run's gains comes nearest to what a user would get."""
    if row["noisy_p_full"] is None:
        return "ideal"
    return "noisy" if row["repaired_gain"] is None else "repaired"


def _by_mirrored_pair(rows: Sequence[Row], values: Sequence[Any]) -> Sequence[Any]:
    """A rota and its mirror image are not independent, so their mean counts as one run."""
    if None in values or not (rows and "mirror" in rows[0]):
        return values
    valued = [{"seed": None, **row, "value": x} for row, x in zip(rows, values, strict=True)]
    pairs = grouped(valued, ["rota", "seed"]).values()
    return [statistics.fmean(row["value"] for row in pair) for pair in pairs]


def _column(row: Row, metric: str) -> str:
    if metric == "gain":
        return f"{gain_source(row)}_gain"
    if metric not in METRIC_LABELS:
        return metric
    return f"{'ideal' if row['noisy_p_full'] is None else 'noisy'}_{metric}"


def _mean(values: Sequence[Any], errors: Sequence[float]) -> Mean | None:
    """A few runs can agree by chance, so the error is never less than their own errors imply."""
    if not values or None in values:
        return None
    deviation = statistics.stdev(values) if len(values) > 1 else None
    stderr = max(
        (deviation or 0) / math.sqrt(len(values)), math.hypot(*errors) / (len(errors) or 1)
    )
    least, lower, upper, most = np.quantile(values, [0, 0.25, 0.75, 1]).tolist()
    return Mean(statistics.fmean(values), stderr, deviation, least, lower, upper, most, len(values))

"""An ensemble's table as plots: each metric against qubits, with its spread over the rotas."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes

from cirq_roster.report.figures import COLOURS, panels
from cirq_roster.report.study_series import (
    LABELS,
    MARKERS,
    PALETTE,
    Curve,
    Plot,
    Row,
    Styles,
    add_legend,
    averaged,
    baseline_curves,
    by_windows,
    curves,
    gain_source,
    grouped,
    setting_text,
    source_text,
)

MAX_COLUMNS, MAX_PANELS = 3, 12
MAX_LABELLED_SIZES = 16

_CHANCES = ("enrichment", "p_opt", "repaired_p_opt", "p_opt_given_full", "p_full")
"""These span decades, and get a logarithmic axis, below which a mean of 0 drops out."""
_WHOLE = (*_CHANCES, "gain", "mean_score", "mean_cost", "circuit_two_qubit_gates")
_SHOTS = {"noisy": ", valid noisy shots", "repaired": ", noisy and repaired"}
_WINDOWS = ("windows_gap", "windows_shots")


def scaling_plots(rows: Sequence[Row], keys: Sequence[str]) -> Iterator[Plot]:
    """One of `keys` gives the series, and the others tell the panels apart."""
    fitting = [key for key in keys if len(grouped(rows, [key])) <= len(PALETTE)]
    series = [key for key in fitting if key not in ("rest_days", "balance")][-1:]
    apart = [key for key in keys if key not in series]
    metrics: tuple[str, ...] = _WINDOWS if by_windows(rows[0]) else _WHOLE
    if all(_is_valid(row) for row in rows):
        metrics = tuple(each for each in metrics if each not in ("p_full", "p_opt_given_full"))
    for metric in metrics:
        known = [row for row in rows if averaged([row], metric)]
        if len(grouped(known, ["size"])) > 1:
            yield _plot(known, metric, series, apart, _styles(rows, series))


def _plot(
    rows: Sequence[Row],
    metric: str,
    series: Sequence[str],
    apart: Sequence[str],
    styles: Styles,
) -> Plot:
    groups = list(grouped(rows, apart).items())
    shown = groups[:MAX_PANELS]
    columns = min(len(shown), MAX_COLUMNS)
    size = (7.2, 4.4) if columns == 1 else (9.6 / columns, 3.4)
    figure, axes = panels(math.ceil(len(shown) / columns), columns, size=size)
    across = "cells" if by_windows(rows[0]) else "qubits"
    data: list[dict[str, Any]] = []
    for panel, (values, members) in zip(axes, shown, strict=False):
        members.sort(key=lambda row: row["cells"])
        for style, curve in _curves(members, metric, series, styles):
            _draw(panel, curve, style)
            shared = dict(zip(apart, values, strict=True)) | {"series": style["label"]}
            data += [
                shared | {"size": label, across: cells, "metric": metric} | mean._asdict()
                for (cells, label), mean in curve.items()
            ]
        panel.set_title("\n".join(map(setting_text, apart, values)), fontsize=10)
        _label_sizes(panel, members, across, roomy=columns == 1)
    for panel in axes[len(shown) :]:
        panel.remove()
    axes = axes[: len(shown)]
    for panel in axes[::columns]:
        panel.set_ylabel(LABELS[metric])
    for panel in axes[1:]:
        panel.sharey(axes[0])
    axes[0].autoscale()
    means = [row["mean"] for row in data if row["mean"] > 0]
    if metric in _CHANCES and means and 10 * min(means) < max(means):
        axes[0].set_yscale("log")
    add_legend(figure, axes)
    repaired = metric == "gain" and any(gain_source(row) == "repaired" for row in rows)
    source = "Noisy shots after repair" if repaired else source_text(rows)
    caption = f"{source}: {LABELS[metric]} against {across}."
    if (runs := max(row["runs"] for row in data)) > 1:
        caption += (
            f" A line is the mean of up to {runs} runs, and its band holds their middle half."
        )
    if "mirror" in rows[0]:
        caption += " A rota and its mirror image count as one run."
    if left_out := len(groups) - len(shown):
        caption += f" {left_out:,} more combinations are only in the table."
    return Plot(f"scaling-{metric.replace('_', '-')}", caption, figure, data)


def _curves(
    rows: Sequence[Row], metric: str, series: Sequence[str], styles: Styles
) -> Iterator[tuple[dict[str, Any], Curve]]:
    """Each series, and the baselines. A gain under noise also has its ideal value beside it."""
    across = ["cells", "size"]
    noisy = [row for row in rows if metric == "gain" and gain_source(row) != "ideal"]
    sources = {gain_source(row) for row in rows} if noisy else set()
    shots = _SHOTS[sources.pop()] if len(sources) == 1 else ""
    for style, curve in curves(rows, metric, across, series, styles):
        yield style | {"label": style["label"] + shots}, curve
    for style, curve in curves(noisy, "ideal_gain", across, series, styles):
        label = f"{style['label']}, no noise"
        yield style | {"label": label, "ls": "--", "markerfacecolor": "white"}, curve
    yield from baseline_curves(rows, metric, across, series, styles)


def _draw(panel: Axes, curve: Curve, style: Mapping[str, Any]) -> None:
    xs, means = [cells for cells, _ in curve], list(curve.values())
    panel.plot(xs, [each.mean for each in means], ms=4, lw=1.4, **style)
    bounds = [each.lower_quartile for each in means], [each.upper_quartile for each in means]
    panel.fill_between(xs, *bounds, color=style["color"], alpha=0.14, lw=0)


def _label_sizes(panel: Axes, rows: Sequence[Row], across: str, *, roomy: bool) -> None:
    """Each size gets a tick, where there is room for all of them."""
    sizes = {cells: group for (cells,), group in sorted(grouped(rows, ["cells"]).items())}
    places = list(sizes)
    closest = min((b - a for a, b in pairwise(places)), default=1)
    if roomy and closest * MAX_LABELLED_SIZES >= places[-1] - places[0]:
        names = ("\n".join(dict.fromkeys(row["size"] for row in each)) for each in sizes.values())
        panel.set_xticks(places, [f"{n}\n{name}" for n, name in zip(places, names, strict=True)])
        across += ", and workers by days"
    else:
        panel.locator_params(axis="x", integer=True)
    panel.set_xlabel(across)


def _styles(rows: Sequence[Row], series: Sequence[str]) -> Styles:
    styles = {}
    for k, value in enumerate(grouped(rows, series)):
        colour, label = PALETTE[k], setting_text(*series, *value) if series else "circuit"
        if "ansatz" in series:
            colour, label = COLOURS[value[0]], value[0]
        styles[value] = {"color": colour, "marker": MARKERS[k], "label": label}
    return styles


def _is_valid(row: Row) -> bool:
    chance = averaged([row], "p_full")
    return chance is None or chance.mean > 1 - 1e-6

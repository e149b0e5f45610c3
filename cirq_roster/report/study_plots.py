"""A study's page and plots: each metric against depth, noise scale, or whatever was swept."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from itertools import cycle, pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from cirq_roster.report.figures import COLOURS, panels
from cirq_roster.report.formatting import cost_text, count_text, metric_text, number_text
from cirq_roster.report.page import render_page
from cirq_roster.report.study_scaling import scaling_plots
from cirq_roster.report.study_series import (
    LABELS,
    MARKERS,
    PALETTE,
    ROTA_MARKS,
    Mean,
    Plot,
    Row,
    Styles,
    add_legend,
    baseline_curves,
    by_windows,
    curves,
    grouped,
    setting_text,
    short_text,
    source_text,
    varied,
)

MAX_COLUMNS, MAX_FIGURES = 3, 4
"""Panels side by side, and figures against one key. The table holds whatever is left out."""
MAX_TICKS = 8
MAX_ROWS = 1_000
"""A browser slows down beyond; `results.csv` has every row."""

_SEARCH_COLUMNS = {
    "cost": "Cost",
    "optimal_cost": "Optimum",
    "windows_gap": "Gap",
    "windows_shots": "Shots in all",
    "control_gap": "Control's gap",
    "control_shots": "Control's shots",
}


def study_plots(rows: Sequence[Row], swept: Sequence[str]) -> list[Plot]:
    """One swept key gives the axis and one the series; the others tell the panels apart.

    Seeds and an ensemble's rotas are averaged, and a single point gets no plot. `rows` are those
    of `results.csv`.
    """
    finished = [row for row in rows if row["status"] == "ok"]
    plots: list[Plot] = []
    for windows in False, True:
        own = [row for row in finished if by_windows(row) == windows]
        # A key without effect repeats a point, which must count once.
        keys = varied(own, swept)
        own = [same[0] for same in grouped(own, ["point", *keys]).values()]
        if "size" in keys:
            plots += scaling_plots(own, [key for key in keys if key != "size"])
            continue
        across: list[str] = [key for key in ("depth", "noise_scale") if key in keys]
        for x in across or [key for key in keys if _is_numeric(own, key)][:1] or keys[:1]:
            plots += _against(own, x, [key for key in keys if key != x])
    return plots


def _against(rows: Sequence[Row], x: str, others: Sequence[str]) -> Iterator[Plot]:
    series = _series_key(rows, others)
    apart = [key for key in others if key != series]
    groups = list(grouped(rows, apart).items())
    shown = groups[: MAX_COLUMNS * MAX_FIGURES]
    count = math.ceil(len(shown) / MAX_COLUMNS)
    metrics = _metrics(rows)
    styles = _styles(rows, series)
    for number in range(count):
        part = shown[number * len(shown) // count : (number + 1) * len(shown) // count]
        if len(groups) == 1:
            figure, axes = panels(1, len(metrics), size=(9.6 / len(metrics), 3.5))
        else:
            figure, axes = panels(len(metrics), len(part), size=(max(3.2, 7 / len(part)), 2.6))
        data = []
        for k, panel in enumerate(axes):
            metric, (values, members) = metrics[k // len(part)], part[k % len(part)]
            shared = dict(zip(apart, values, strict=True))
            data += [
                shared | {"series": label, x: at, "metric": metric} | mean._asdict()
                for label, at, mean in _draw(panel, members, metric, x, series, styles)
            ]
            if k % len(part) == 0:
                panel.set_ylabel(LABELS[metric])
            if k < len(part):
                panel.set_title("\n".join(map(setting_text, apart, values)), fontsize=10)
            if len(groups) == 1 or k >= len(axes) - len(part):
                panel.set_xlabel(x.replace("_", " "))
        for first in range(0, len(axes), len(part)):
            line = axes[first : first + len(part)]
            top = max(*(panel.dataLim.ymax for panel in line), 0) or 1
            for panel in line:
                panel.set_ylim(0, 1.08 * top)
        add_legend(figure, axes)
        name = f"by-{x.replace('_', '-')}" + (f"-{number + 1}" if number else "")
        if data:
            name = f"windows-{name}" if by_windows(rows[0]) else name
            yield Plot(name, _caption(rows, x, len(groups) - len(shown)), figure, data)


def _series_key(rows: Sequence[Row], keys: Sequence[str]) -> str:
    """The ansatz, or where that is fixed another key. Rotas differ in baseline, and so in panel."""
    if "ansatz" in keys:
        return "ansatz"
    repeats = [key for key in ("rota", "mirror") if key in rows[0]]
    for key in keys:
        groups = grouped(rows, [*repeats, *(other for other in keys if other != key)]).values()
        alike = all(len(grouped(group, ROTA_MARKS)) == 1 for group in groups)
        if alike and len(grouped(rows, [key])) <= len(PALETTE):
            return key
    return "ansatz"


def _styles(rows: Sequence[Row], series: str) -> Styles:
    values = COLOURS if series == "ansatz" else dict.fromkeys(row[series] for row in rows)
    return {
        (value,): {
            "color": colour,
            "marker": marker,
            "label": value if series == "ansatz" else setting_text(series, value),
        }
        for value, colour, marker in zip(values, cycle(PALETTE), cycle(MARKERS))
    }


def _metrics(rows: Sequence[Row]) -> tuple[str, ...]:
    if by_windows(rows[0]):
        return "windows_gap", "windows_shots"
    chances = (row[f"{source}_p_full"] for row in rows for source in ("ideal", "noisy"))
    if any(chance is not None and chance < 1 - 1e-6 for chance in chances):
        return "p_opt", "p_opt_given_full", "p_full"
    return "p_opt", "mean_score"


def _draw(
    panel: Axes,
    rows: Sequence[Row],
    metric: str,
    x: str,
    series: str,
    styles: Styles,
) -> Iterator[tuple[str, Any, Mean]]:
    """Each mark as it is drawn: its series, its value of `x`, and its figures."""
    places, line = _lay_out(panel, rows, x), "-" if _is_numeric(rows, x) else "none"
    for style, curve in curves(rows, metric, [x], [series], styles):
        dots = sorted((places[at], mean.mean, mean.stderr) for (at,), mean in curve.items())
        xs, levels, errors = zip(*dots, strict=True)
        panel.errorbar(xs, levels, errors, ls=line, ms=4, capsize=2.5, **style)
        yield from ((style["label"], at, mean) for (at,), mean in curve.items())
    for style, curve in baseline_curves(rows, metric, [x], [series], styles):
        xs, levels = zip(*sorted((places[at], m.mean) for (at,), m in curve.items()), strict=True)
        if len(set(levels)) == 1:
            panel.axhline(levels[0], lw=1, **style)
        elif line == "none":
            panel.plot(xs, levels, "_", ms=24, color=style["color"], label=style["label"])
        else:
            panel.plot(xs, levels, lw=1, **style)
        yield from ((style["label"], at, mean) for (at,), mean in curve.items())


def _lay_out(panel: Axes, rows: Sequence[Row], x: str) -> dict[Any, float]:
    """Set the axis up, and return where each value of `x` stands on it."""
    values = list(dict.fromkeys(row[x] for row in rows))
    if not _is_numeric(rows, x):
        labels = [textwrap.fill(short_text(value), 20) for value in values]
        slanted = sum(map(len, labels)) > 24
        style: dict[str, Any] = {"rotation": 30, "ha": "right"} if slanted else {}
        panel.set_xticks(range(len(values)), labels, **style)
        panel.set_xlim(-0.5, len(values) - 0.5)
        return {value: k for k, value in enumerate(values)}
    values.sort()
    positive = [value for value in values if value > 0]
    steps = {round(b - a, 9) for a, b in pairwise(values)}
    if positive and positive[-1] > 8 * positive[0] and len(steps) > 1:
        if len(positive) == len(values):
            panel.set_xscale("log")
        else:
            panel.set_xscale("symlog", linthresh=positive[0], linscale=0.4)
        panel.xaxis.set_minor_locator(NullLocator())
    ticks = values[:: math.ceil(len(values) / MAX_TICKS)]
    panel.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    return {value: value for value in values}


def _caption(rows: Sequence[Row], x: str, left_out: int) -> str:
    counts = {key: len({row.get(key) for row in rows}) for key in ("rota", "seed")}
    over = " and ".join(f"{count} {key}s" for key, count in counts.items() if count > 1)
    parts = [f"{source_text(rows)}, against {x.replace('_', ' ')}."]
    if over:
        parts.append(f"Each is the mean over {over}.")
    if over or any(row["noisy_p_full"] is not None for row in rows):
        parts.append("Bars are one standard error.")
    if left_out:
        parts.append(f"{left_out:,} more combinations are only in the table.")
    return " ".join(parts)


def _is_numeric(rows: Sequence[Row], key: str) -> bool:
    return all(type(row[key]) in (int, float) for row in rows)


def study_page(
    name: str, keys: Sequence[str], swept: Sequence[str], rows: Sequence[Row], plots: Sequence[Plot]
) -> bytes:
    """`keys` are those of the study file, and `rows` those of `results.csv`."""
    labels = list(swept or keys[:1])
    finished = [row for row in rows if row["status"] == "ok" and not by_windows(row)]
    searches = [row for row in rows if row["status"] == "ok" and by_windows(row)]
    failed = [row for row in rows if row["status"] != "ok"]
    noisy = any(row["noisy_p_full"] is not None for row in finished)
    figures = [_figures(row, noisy) for row in finished[:MAX_ROWS]]
    draws = {cells["Draws"] for cells in figures}
    if len(draws) == 1:
        figures = [{k: cell for k, cell in cells.items() if k != "Draws"} for cells in figures]
    return render_page(
        "study.html",
        title=f"Study: {name}",
        points=len(rows),
        settings=[(key, ", ".join(dict.fromkeys(_text(r[key]) for r in rows))) for key in keys],
        plots=plots,
        labels=[label.replace("_", " ").capitalize() for label in labels],
        columns=list(figures[0]) if figures else [],
        finished=len(finished),
        draws=draws.pop() if len(draws) == 1 else None,
        table=[
            [*(_text(row[key]) for key in labels), *cells.values()]
            for row, cells in zip(finished, figures, strict=False)
        ],
        searches=len(searches),
        search_columns=list(_SEARCH_COLUMNS.values()),
        search_table=[
            [*(_text(row[key]) for key in labels), *(_search_cell(row, c) for c in _SEARCH_COLUMNS)]
            for row in searches[:MAX_ROWS]
        ],
        failed=len(failed),
        failures=_failures(failed[:MAX_ROWS], labels),
        unlisted=len(failed[MAX_ROWS:]),
    )


def _failures(failed: Sequence[Row], labels: Sequence[str]) -> list[tuple[str, str]]:
    """Each error once, after its point or after what its points have in common."""
    groups: dict[str, list[Row]] = {}
    for row in failed:
        groups.setdefault(row["error"], []).append(row)
    failures = []
    for error, rows in groups.items():
        shared = [key for key in labels if len({_text(row[key]) for row in rows}) == 1]
        which = ", ".join(f"{key} = {_text(rows[0][key])}" for key in shared)
        if len(rows) > 1:
            which = f"{len(rows):,} points" + (f" with {which}" if which else "")
        failures.append((which, error))
    return failures


def _figures(row: Row, noisy: bool) -> dict[str, str]:
    source = "ideal" if row["noisy_p_full"] is None else "noisy"

    def metric(key: str) -> str:
        stderr = {key: row.get(f"{source}_{key}_stderr")}
        return metric_text({key: row[f"{source}_{key}"], "stderr": stderr}, key, sign="±")

    def tally(count: int | None) -> str:
        return "none" if count is None else count_text(count)

    return ({"Ideal": number_text(row["ideal_p_opt"])} if noisy else {}) | {
        "P_opt": metric("p_opt"),
        "Greedy": number_text(row["greedy_p_opt"]),
        "P_full": metric("p_full"),
        "Shots": tally(row[f"{source}_shots_to_optimum"]),
        "Draws": tally(row["uniform_shots_to_optimum"]),
        "Gates": tally(row["circuit_two_qubit_gates"]),
    }


def _search_cell(row: Row, column: str) -> str:
    if column.endswith("gap"):
        return f"{row[column]:.2%}"
    return count_text(row[column]) if column.endswith("shots") else cost_text(row[column])


def _text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)

"""The plots of one run: its costs, its training, and where its rota is read."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, NullLocator
from numpy.typing import NDArray
from rich.cells import cell_len

from cirq_roster.analysis.metrics import CHUNK, COST, FEASIBLE, indicators
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import cells_in_order, rows_of
from cirq_roster.report.figures import BASELINE, panels
from cirq_roster.report.formatting import visible

if TYPE_CHECKING:
    from cirq_roster.analysis.noisy_result import NoisyResult
    from cirq_roster.compiler.native import NativeCircuit
    from cirq_roster.simulation.subspace.basis import Distribution
    from cirq_roster.training.optimiser import Training

Vector = NDArray[np.float64]

BARS = 20
BINS = 16 * BARS
NOISY, SAMPLED = "#d55e00", "#1c2530"
PANEL = (4.6, 3.2)
LINE_LENGTH, MAX_LINES = 18, 4


@dataclass(frozen=True, eq=False)
class CostHistogram:
    """For each source of shots, the chance of a valid roster in each bin of cost.

    The bins divide the range from the cheapest valid roster to the dearest equally. What a
    source's chances lack of 1 is its chance of breaking a rule.
    """

    edges: Vector
    chances: Mapping[str, Vector]


def cost_histogram(
    distribution: "Distribution",
    noisy: "NoisyResult | None" = None,
    measured: Mapping[str, int] | None = None,
) -> CostHistogram | None:
    """None where all valid rosters tie. Memory does not grow with the number of states.

    `measured` are the counts from a user's sampler.
    """

    def valid(values: Vector) -> Iterator[Vector]:
        for first in range(0, len(values), CHUNK):
            part, keep = values[first : first + CHUNK], distribution.feasible[first : first + CHUNK]
            yield part if keep.all() else part[keep]

    ends = [(costs.min(), costs.max()) for costs in valid(distribution.costs) if len(costs)]
    low, high = float(np.min(ends)), float(np.max(ends))
    if high - low <= reference(distribution.problem).tolerance:
        return None

    def bins_of(costs: Vector) -> NDArray[np.intp]:
        return ((costs - low) / (high - low) * BINS).astype(np.intp).clip(0, BINS - 1)

    counts, ideal = np.zeros(BINS), np.zeros(BINS)
    parts = zip(valid(distribution.costs), valid(distribution.probabilities), strict=True)
    for costs, probabilities in parts:
        bins = bins_of(costs)
        counts += np.bincount(bins, minlength=BINS)
        ideal += np.bincount(bins, probabilities, BINS)
    chances = {"Uniform": counts / counts.sum(), "Ideal": ideal}

    def binned(costs: Vector, weights: Vector) -> Vector:
        shown = costs <= high + (high - low) / BINS
        return np.asarray(np.bincount(bins_of(costs[shown]), weights[shown], BINS), dtype=float)

    if measured:
        bits, seen = rows_of(measured)
        rows = indicators(distribution.problem, bits)
        chances["Sampled"] = binned(rows[:, COST], rows[:, FEASIBLE] * seen / seen.sum())
    if noisy is not None:
        chances["Noisy"] = binned(noisy.valid_costs, noisy.valid_probabilities)
    return CostHistogram(np.linspace(low, high, BINS + 1), chances)


def cost_figure(histogram: CostHistogram, colour: str) -> Figure:
    """The costs of the valid shots, as bars side by side."""
    figure, (axes,) = panels(size=PANEL)
    edges = histogram.edges[:: BINS // BARS]
    sources = {name: chances for name, chances in histogram.chances.items() if chances.any()}
    # One outline for all the bars of a source draws far faster than a patch for each.
    for place, (name, chances) in enumerate(sources.items()):
        sides = 0.08 + 0.84 * np.array([place, place + 1]) / len(sources)
        corners = (edges[:-1, None] + np.diff(edges)[:, None] * sides).ravel()
        heights = np.zeros(2 * BARS - 1)
        heights[::2] = chances.reshape(BARS, -1).sum(axis=1) / chances.sum()
        axes.stairs(heights, corners, fill=True, color=_colour(name, colour), lw=0, label=name)
    axes.set(xlabel="cost", ylabel="share of the valid shots")
    return _in_per_cent(figure, axes)


def cumulative_figure(histogram: CostHistogram, colour: str) -> Figure:
    """The chance that one shot is a valid roster of at most each cost."""
    figure, (axes,) = panels(size=PANEL)
    for name, chances in histogram.chances.items():
        total = np.concatenate([[0], chances.cumsum()])
        axes.plot(histogram.edges, total, color=_colour(name, colour), label=name)
    axes.set(xlabel="cost", ylabel="valid, and at most this cost", ylim=(0, 1.03))
    return _in_per_cent(figure, axes)


def depth_figure(training: "Training", optimum: float, colour: str) -> Figure:
    """The best objective at each depth, above the cost of the optimum."""
    figure, (axes,) = panels(size=PANEL)
    values = [stage.value for stage in training.stages]
    depths = [stage.angles.depth for stage in training.stages]
    axes.plot(depths, values, "o-", color=colour, label="Trained")
    axes.axhline(optimum, color=BASELINE, linestyle="--", label="Optimum")
    axes.set(xlabel="depth", ylabel="objective", xlim=(depths[0] - 0.5, depths[-1] + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def trace_figure(training: "Training", colour: str) -> Figure:
    """The lowest objective after each evaluation."""
    figure, (axes,) = panels(size=PANEL)
    steps = range(1, len(training.trace) + 1)
    axes.plot(steps, training.trace, color=colour, drawstyle="steps-post", label="Lowest so far")
    # Most of the fall comes within the first few evaluations.
    axes.set(xlabel="evaluations", ylabel="objective", xscale="log")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_locator(NullLocator())
    figure.legend(loc="outside upper center", frameon=False)
    return figure


def budget_figure(shares: Mapping[str, Mapping[str, float]]) -> Figure:
    """A panel of bars for each division of the error budget."""
    most = max(map(len, shares.values()))
    figure, all_axes = panels(1, len(shares), size=(4.2, 0.6 + 0.3 * most))
    largest = max(max(parts.values()) for parts in shares.values())
    for axes, (kind, parts) in zip(all_axes, shares.items(), strict=True):
        bars = axes.barh(list(parts), list(parts.values()), color=NOISY, height=0.7)
        axes.bar_label(bars, fmt="{:.0%}", padding=3)
        axes.set(xlim=(0, 1.2 * largest), ylim=(most - 0.5, -0.5), xticks=[], title=f"By {kind}")
        axes.spines["bottom"].set_visible(False)
        axes.grid(visible=False)
    return figure


def readout_figure(native: "NativeCircuit", problem: Problem) -> Figure:
    """The used qubits up close, each with the worker and day that are measured on it."""
    workers, days = (
        [_wrapped(name) for name in names] for names in (problem.workers, problem.columns)
    )
    rows, columns = zip(*((qubit.row, qubit.col) for qubit in native.qubits), strict=True)
    down, across = range(min(rows), max(rows) + 1), range(min(columns), max(columns) + 1)
    letters = max(cell_len(line) for name in workers + days for line in name)
    lines = max(map(len, workers)) + max(map(len, days)) + 1
    width, height = max(0.085 * letters + 0.2, 0.8), 0.19 * lines
    # Tiles and letters shrink together, so that a name never runs into the next tile.
    scale = min(1.0, 8.8 / (width * len(across)))
    size = scale * width * len(across) + 0.6, scale * height * len(down) + 0.6
    figure, (axes,) = panels(size=size)
    tiles, shades = [], []
    for row, column, (worker, day) in zip(rows, columns, cells_in_order(problem), strict=True):
        tiles.append(Rectangle((column - 0.5, row - 0.5), 1, 1))
        shades.append(colormaps["Set3"](worker % 12, alpha=0.5))
        label = workers[worker] + days[day]
        # Lines are placed one by one: a browser then centres each in whichever font draws it.
        for place, line in enumerate(label):
            level = row + (place - (len(label) - 1) / 2) / lines
            axes.text(column, level, line, ha="center", va="center", size=10 * scale).set(
                parse_math=False, in_layout=False
            )
    axes.add_collection(PatchCollection(tiles, facecolor=shades, edgecolor="white", linewidth=2))
    axes.set(xticks=across, xlim=(across[0] - 0.5, across[-1] + 0.5), xlabel="column")
    axes.set(yticks=down, ylim=(down[-1] + 0.5, down[0] - 0.5), ylabel="row")
    axes.grid(visible=False)
    return figure


def _in_per_cent(figure: Figure, axes: Axes) -> Figure:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=(1, 2, 5, 10)))
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    figure.legend(
        loc="outside upper center", ncols=4, frameon=False, columnspacing=1, handlelength=1.5
    )
    return figure


def _colour(source: str, ideal: str) -> str:
    return {"Uniform": BASELINE, "Noisy": NOISY, "Sampled": SAMPLED}.get(source, ideal)


def _wrapped(name: str) -> list[str]:
    return textwrap.wrap(visible(name), LINE_LENGTH, max_lines=MAX_LINES, placeholder="…") or [""]

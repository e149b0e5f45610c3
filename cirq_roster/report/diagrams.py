"""Pictures of a circuit: its gates as marks on wires, and its place over the chip's error rates."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm, to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from rich.cells import cell_len

from cirq_roster.ansatz.exchanges import Block, Exchange
from cirq_roster.hardware.model import Device
from cirq_roster.problem.model import Problem
from cirq_roster.report.figures import BASELINE, panels

if TYPE_CHECKING:
    from cirq_roster.compiler.native import NativeCircuit

DOT, RING = "●", "○"
"""The marks of a control on 1 and on 0. Any other mark is the text of a box."""
MOST_COLUMNS, MOST_EXCHANGES, LONGEST_NAME = 5, 14, 16
_INK, _WASH = "#1c2530", "#eef1f5"
_RADIUS = 0.36
_SMALLEST_RATE = 1e-5


class Glyph(NamedTuple):
    """One gate: its mark on each wire that it touches, and the colour of its boxes."""

    marks: dict[int, str]
    colour: str = _WASH


def diagram_figure(wires: Sequence[str], glyphs: Iterable[Glyph], pitch: float = 0.42) -> Figure:
    """Each gate stands as far left as it can. `pitch` is the inches from one to the next."""
    free, placed = [0] * len(wires), []
    for glyph in glyphs:
        span = range(min(glyph.marks), max(glyph.marks) + 1)
        step = max(free[wire] for wire in span)
        free[span.start : span.stop] = [step + 1] * len(span)
        placed.append((step, glyph))
    steps = max(free)
    margin = 0.085 * max(map(cell_len, wires)) + 0.3
    figure, (axes,) = panels(size=(margin + pitch * (steps + 0.6), 0.36 * len(wires) + 0.15))
    axes.hlines(range(len(wires)), -0.8, steps - 0.2, color="#9aa4b0", linewidth=0.8)
    for step, (marks, colour) in placed:
        axes.vlines(step, min(marks), max(marks), color=_INK, linewidth=1, zorder=2)
        for wire, mark in marks.items():
            if mark in (DOT, RING):
                fill = _INK if mark == DOT else "white"
                axes.plot(step, wire, "o", ms=6, mfc=fill, mec=_INK, zorder=3)
                continue
            corner = step - 0.4, wire - 0.32
            axes.add_patch(Rectangle(corner, 0.8, 0.64, fc=colour, ec=_INK, lw=0.7, zorder=3))
            axes.text(step, wire, mark, ha="center", va="center", size=8.5, in_layout=False)
    axes.set(xticks=[], xlim=(-0.8, steps - 0.2), ylim=(len(wires) - 0.5, -0.5))
    axes.set_yticks(range(len(wires)), wires)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(visible=False)
    return figure


def block_figure(problem: Problem, block: Block, colour: str) -> Figure:
    """The block's first exchanges: boxes on the duties that they trade, rings on their guards."""
    columns: set[int] = set()
    shown: list[Exchange] = []
    for exchange in block.exchanges:
        wider = columns.union(exchange.days, exchange.guards)
        if not shown or (len(wider) <= MOST_COLUMNS and len(shown) < MOST_EXCHANGES):
            columns = wider
            shown.append(exchange)
    cells = [(worker, column) for column in sorted(columns) for worker in block.workers]
    glyphs = (
        Glyph(
            {
                wire: "β" if column in exchange.days else RING
                for wire, (_, column) in enumerate(cells)
                if column in exchange.days + exchange.guards
            },
            tint(colour),
        )
        for exchange in shown
    )
    wires = [f"{_short(problem.workers[n])}, {_short(problem.columns[c])}" for n, c in cells]
    return diagram_figure(wires, glyphs)


def tint(colour: str) -> str:
    """A pale, opaque shade of `colour`, on which text is legible."""
    return to_hex(0.75 + 0.25 * np.array(to_rgb(colour)))


def _short(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"


def chip_figure(device: Device, native: "NativeCircuit | None" = None) -> Figure:
    """Couplers coloured by their two-qubit error, and qubits by their readout error.

    With `native`, the qubits that it uses are marked.
    """
    gate = native.gate if native else device.gates[0]
    figure, (axes,) = panels(size=(8.4, 6.4), title=_title(device, native))
    qubits, couplers = sorted(device.qubits), sorted(device.couplers)
    lines = LineCollection([[a[::-1], b[::-1]] for a, b in couplers], linewidths=5, zorder=2)
    discs = PatchCollection([Circle((c, r), _RADIUS) for r, c in qubits], zorder=3)
    lines.set_color("#c8c8c8")
    discs.set(facecolor="white", edgecolor=BASELINE, linewidth=0.6)
    axes.add_collection(lines)
    axes.add_collection(discs)
    if calibration := device.calibration:
        readout = [calibration.qubits[qubit].readout_error for qubit in qubits]
        shade = _scale(figure, axes, readout, "Blues", "readout error (qubits)")
        discs.set_facecolor(shade)
        if couplers and (errors := calibration.two_qubit_errors.get(gate)):
            rates = [errors[pair] for pair in couplers]
            lines.set_color(_scale(figure, axes, rates, "YlOrRd", f"{gate} error (couplers)"))
    rows, columns = zip(*qubits, strict=True)
    if native:
        _mark_rota(axes, native)
    axes.set(
        xlim=(min(columns) - 0.7, max(columns) + 0.7),
        ylim=(max(rows) + 0.7, min(rows) - 0.7),
        xlabel="column",
        ylabel="row",
        aspect="equal",
    )
    axes.grid(visible=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
    return figure


def _title(device: Device, native: "NativeCircuit | None") -> str:
    if native is None:
        return f"{device.name}: {len(device.qubits)} qubits"
    fidelity = "no calibration" if native.fidelity is None else f"fidelity ≈ {native.fidelity:.2g}"
    routed = ", routed" if native.routed else ""
    return f"{device.name}: {sum(native.stage_gates):,} {native.gate} gates{routed}, {fidelity}"


def _scale(
    figure: Figure, axes: Axes, rates: Sequence[float], palette: str, label: str
) -> list[tuple[float, float, float, float]]:
    """Add a colour bar for `rates`, and give their colours. The dark end would hide the rings."""
    rates = [max(rate, _SMALLEST_RATE) for rate in rates]
    low, high = min(rates) / 1.2, max(rates) * 1.2
    tones = [colormaps[palette](0.1 + 0.07 * k) for k in range(8 if palette == "Blues" else 13)]
    shades = ScalarMappable(LogNorm(low, high), LinearSegmentedColormap.from_list(palette, tones))
    ticks = LogLocator(subs=(1, 2, 5)) if high > 5 * low else MaxNLocator(4)
    bar = figure.colorbar(shades, ax=axes, label=label, shrink=0.7, pad=0.02, ticks=ticks)
    bar.ax.yaxis.set_major_formatter(lambda rate, _: f"{100 * rate:.3g}%")
    bar.ax.yaxis.set_minor_locator(NullLocator())
    return shades.to_rgba(np.array(rates)).tolist()


def _mark_rota(axes: Axes, native: "NativeCircuit") -> None:
    tiles = [Rectangle((q.col - 0.5, q.row - 0.5), 1, 1) for q in native.qubits]
    rings = [Circle((q.col, q.row), _RADIUS) for q in native.qubits]
    axes.add_collection(PatchCollection(tiles, facecolor="#cfe9d9", edgecolor="none", zorder=1))
    axes.add_collection(PatchCollection(rings, facecolor="none", edgecolor="black", zorder=4))

"""The manual's pictures of how things work, each drawn from the objects that the product builds."""

from collections.abc import Iterator, Sequence

import cirq
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import cirq_roster as cr
from cirq_roster.circuits.blocks import pair_blocks
from cirq_roster.circuits.ladder import plain_steps
from cirq_roster.circuits.loads import PairLoads, Workload
from cirq_roster.circuits.netlist import CZ, XY, Affine, Local, Op, Rotation, Site
from cirq_roster.circuits.pieces import H, X
from cirq_roster.compiler.tiles import compile_tiles
from cirq_roster.problem.roster import as_grid, from_grid, parse_roster, violations
from cirq_roster.report.diagrams import DOT, Glyph, chip_figure, diagram_figure, tint
from cirq_roster.report.figures import BASELINE, COLOURS, panels

BLUE, GREEN = COLOURS["guarded-xy"], COLOURS["chain-xy"]
NAMES = {"workers": ["Amara", "Björn", "Chen"], "days": ["Mon", "Tue", "Wed", "Thu", "Fri"]}
ANGLES = cr.Angles([0.8], [-0.6])


def exchange() -> Figure:
    """A one-day exchange and a chain exchange, on one roster."""
    problem = cr.Problem([1] * 5, np.zeros((3, 5)), **NAMES)
    grid = as_grid(problem, parse_roster(problem, "100|010|001|100|001"))
    (block,) = (block for block in cr.ChainXY(problem).blocks if set(block.workers) == {0, 1})
    figure, axes = panels(2, 2, size=(3.5, 1.85))
    cases = [((3,), "A one-day exchange", BLUE), ((0, 1), "A chain exchange", GREEN)]
    for row, (days, title, colour) in enumerate(cases):
        (move,) = (each for each in block.exchanges if each.days == days)
        after = grid.copy()
        after[:2, days] = grid[1::-1, days]
        assert violations(problem, from_grid(after)).feasible
        for panel, roster, when in zip(
            axes[2 * row :], (grid, after), ("from", "to"), strict=False
        ):
            _roster(panel, roster, move, colour)
            panel.set_title(f"{title}: {when}" if when == "from" else when, size=10, loc="left")
    return figure


def _roster(axes: Axes, grid: np.ndarray, move: cr.Exchange, colour: str) -> None:
    for (n, d), duty in np.ndenumerate(grid):
        fill = tint(colour) if n < 2 and d in move.days else "white"
        axes.add_patch(Rectangle((d - 0.5, n - 0.5), 1, 1, fc=fill, ec="#c8ced6"))
        if duty:
            axes.plot(d, n, "o", color="#1c2530", ms=9)
    for d in move.guards:
        axes.text(d, 0.5, "guard", ha="center", va="center", color=BASELINE, size=9, zorder=4)
        axes.add_patch(Rectangle((d - 0.5, -0.5), 1, 2, fc="#eef1f5", ec="#c8ced6"))
    axes.set(xlim=(-0.5, 4.5), ylim=(2.5, -0.5))
    axes.set_xticks(range(5), NAMES["days"])
    axes.set_yticks(range(3), NAMES["workers"])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(visible=False)


def guarded_block() -> Figure:
    return _block(cr.GuardedXY, 3, BLUE)


def chain_block() -> Figure:
    return _block(cr.ChainXY, 2, GREEN)


def _block(kind: type, days: int, colour: str) -> Figure:
    problem = cr.Problem([2] * days, np.zeros((6, days)))
    beta = Affine(slope=1.0, symbol="beta")
    ops = pair_blocks(
        kind(problem).blocks[0].exchanges, PairLoads(Workload.of(problem)), beta, False
    )[0]
    wires = [f"{name}, {day}" for day in NAMES["days"][:days] for name in NAMES["workers"][:2]]
    return diagram_figure(wires, _glyphs(ops, tint(colour)), pitch=0.3)


def _glyphs(ops: Sequence[Op], colour: str) -> Iterator[Glyph]:
    """Fixed one-qubit gates in a row are one box, as they are one pulse."""
    waiting: dict[Site, np.ndarray] = {}

    def wire(site: Site) -> int:
        return 2 * site[1] + site[0]

    def flush(*sites: Site) -> Iterator[Glyph]:
        for site in sites:
            matrix = waiting.pop(site, np.eye(2))
            named = {"": np.eye(2), "H": H, "X": X, "U": matrix}
            name = next(n for n, m in named.items() if abs(np.vdot(m, matrix)) > 2 - 1e-9)
            if name:
                yield Glyph({wire(site): name})

    for op in ops:
        if isinstance(op, CZ | XY):
            yield from flush(op.a, op.b)
            mark = DOT if isinstance(op, CZ) else "XY"
            yield Glyph({wire(op.a): mark, wire(op.b): mark}, colour)
        elif isinstance(op, Rotation) and op.angle.slope:
            yield from flush(op.site)
            yield Glyph({wire(op.site): f"β{op.axis}"}, colour)
        else:
            waiting[op.site] = _matrix(op) @ waiting.get(op.site, np.eye(2))
    yield from flush(*list(waiting))


def _matrix(op: Local | Rotation) -> np.ndarray:

    if isinstance(op, Local):
        return op.matrix
    return cirq.unitary(getattr(cirq, f"r{op.axis}")(2 * op.angle.offset))


def swap_network() -> Figure:
    """Five workers' rows through one layer of the complete graph."""
    ansatz = cr.ChainXY(cr.random_problem(5, [1, 1], seed=0))
    steps = plain_steps(tuple(block.workers for block in ansatz.blocks), 5, 1)[0]
    figure, (axes,) = panels(size=(7, 2.7))
    rows, free, paths = list(range(5)), [0] * 5, [[(-1, n)] for n in range(5)]
    for top, _, swap in steps:
        time, pair = max(free[top : top + 2]), rows[top : top + 2]
        free[top : top + 2] = [time + 1] * 2
        axes.add_patch(Rectangle((time - 0.28, top - 0.25), 0.56, 1.5, fc="#eef1f5", ec="#9aa4b0"))
        axes.text(
            time,
            top - 0.02,
            "{}-{}".format(*sorted(n + 1 for n in pair)),
            ha="center",
            va="center",
            size=9,
        )
        rows[top : top + 2] = pair[::-1] if swap else pair
        for k, worker in enumerate(pair):
            paths[worker] += [(time - 0.28, top + k), (time + 0.28, rows.index(worker))]
    for worker, path in enumerate(paths):
        path.append((max(free), path[-1][1]))
        colour = colormaps["Dark2"](worker)
        axes.plot(*zip(*path, strict=True), color=colour, linewidth=2)
        for (time, row), side in ((path[0], "right"), (path[-1], "left")):
            axes.text(time, row, f" W{worker + 1} ", ha=side, va="center", color=colour)
    axes.set(xlim=(-1.4, max(free) + 0.4), ylim=(4.5, -0.5))
    axes.set_axis_off()
    return figure


def chip() -> Figure:
    """A week of four workers, placed by calibration."""
    native = cr.compile_circuit(cr.ChainXY(cr.random_problem(4, [1] * 7, seed=0), graph="line"), 1)
    return chip_figure(native.device, native)


def tiles() -> Figure:
    """The four windows of a round, as one circuit."""
    device = cr.load_device("willow_pink")
    windows = [cr.ChainXY(cr.random_problem(4, [1] * 4, seed=k), graph="line") for k in range(4)]
    (circuit,) = compile_tiles(windows, ANGLES, device)
    figure = chip_figure(device)
    figure.suptitle(f"{device.name}: four windows of 4 by 4 in one circuit")
    axes = figure.axes[0]
    for number, tile in enumerate(circuit.tiles):
        rows, columns = zip(*((q.row, q.col) for q in tile.circuit.all_qubits()), strict=True)
        corner, colour = (min(columns) - 0.46, min(rows) - 0.46), colormaps["Dark2"](number)
        axes.add_patch(Rectangle(corner, 3.92, 3.92, fc=tint(colour), ec=colour, lw=2, zorder=1))
        centre = np.mean(columns), np.mean(rows)
        axes.text(*centre, str(number + 1), ha="center", va="center", weight="bold", zorder=5)
    return figure

"""The tables that need no training."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from cirq_roster.ansatz.mixers import ChainXY, CoverageXY, GuardedXY, PenaltyX
from cirq_roster.ansatz.penalties import THRESHOLDS, calibrate
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.roster import bit_index, cells_in_order, parse_roster, roster_cost
from cirq_roster.report.paper_plots import Row
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.simulation.subspace.transitions import transition_graph
from cirq_roster.workflows.reproduce import paper


def benchmark_facts() -> list[Row]:
    """The benchmark's sizes, costs, penalties and connectivity, beside the paper's."""
    return [
        {"figure": figure, "paper": paper.BENCHMARK_FACTS.get(figure), "ours": ours}
        for figure, ours in (*_sizes_and_costs(), *_penalties(), *_connectivity())
    ]


def encoding() -> list[Row]:
    """Each cell of the benchmark: its bit, its cost, and its value in the optimal roster."""
    problem = paper.benchmark()
    bits = parse_roster(problem, reference(problem).optimal_roster)
    return [
        {
            "bit": bit_index(problem, worker, day),
            "worker": worker + 1,
            "day": day + 1,
            "cost": problem.costs[worker][day],
            "on_duty": int(bit),
        }
        for (worker, day), bit in zip(cells_in_order(problem), bits, strict=True)
    ]


def configurations() -> list[Row]:
    """Each ansatz's start and space, and the penalties that it needs."""
    problem, rows = paper.benchmark(), []
    for ansatz in (
        PenaltyX(problem),
        CoverageXY(problem),
        GuardedXY(problem),
        GuardedXY(problem, start="localized", start_roster=paper.LOCALIZED_ROSTER),
        ChainXY(problem),
    ):
        sector, weights = ansatz.sector, ansatz.weights
        rows.append(
            {
                "ansatz": ansatz.name,
                "start": ansatz.initial.roster or "uniform",
                "states": count_feasible(sector) if sector else 2**problem.num_cells,
                "exchanges": sum(len(block.exchanges) for block in ansatz.blocks),
                "coverage_penalty": weights.coverage if weights and not sector else None,
                "consecutive_penalty": weights.consecutive if weights else None,
            }
        )
    return rows


def landscapes(points: int) -> list[Row]:
    """The mean cost C at depth 1, on a grid of `points` a side, at both of the paper's scales."""
    gammas, betas = np.linspace(0, 2 * np.pi, points), np.linspace(-np.pi / 2, np.pi / 2, points)
    grid = np.array(list(product(gammas, betas)))
    rows = []
    for scale, (kind, evolution) in product(
        paper.PHASE_SCALES.values(),
        [(CoverageXY, "exact"), (GuardedXY, "exact"), (GuardedXY, "circuit"), (ChainXY, "circuit")],
    ):
        ansatz = kind(paper.benchmark(), phase_scale=scale)
        simulator = SubspaceSimulator(ansatz, evolution=evolution)
        costs = simulator.expectations(grid[:, :1], grid[:, 1:], simulator.costs)
        panel = {
            "ansatz": ansatz.name,
            "evolution": evolution,
            "phase_scale": scale,
            "in_paper": evolution == "exact" and paper.PHASE_SCALES.get(ansatz.name) == scale,
        }
        rows += [
            panel | {"gamma": gamma, "beta": beta, "mean_cost": cost}
            for gamma, beta, cost in np.column_stack([grid, costs]).round(6).tolist()
        ]
    return rows


def _sizes_and_costs() -> Iterator[tuple[str, object]]:
    problem = paper.benchmark()
    exact = reference(problem)
    yield "bit strings", 2**problem.num_cells
    yield "rosters that meet coverage", count_feasible(CoverageXY(problem).sector)
    yield "feasible rosters", exact.feasible_count
    yield "least cost", exact.optimal_cost
    yield "mean cost", exact.mean_cost
    yield "greatest cost", exact.worst_cost
    yield "optimal roster", exact.optimal_roster
    start = parse_roster(problem, paper.LOCALIZED_ROSTER)
    yield "cost of the localized start", float(roster_cost(problem, start))
    for rule, upper in (("mean", exact.mean_cost), ("max", exact.worst_cost)):
        yield f"threshold T, {rule} rule", upper and (exact.optimal_cost + upper) / 2


def _penalties() -> Iterator[tuple[str, object]]:
    for rule, method in product(THRESHOLDS, ("enumeration", "cp-sat")):
        # The solver needs a fraction of a second; the long limit is for a loaded machine.
        weights = calibrate(paper.benchmark(), threshold=rule, method=method, time_limit=60)
        yield f"penalty A, {rule} rule, {method}", weights.coverage
        yield f"penalty B, {rule} rule, {method}", weights.consecutive


def _connectivity() -> Iterator[tuple[str, object]]:
    problem = paper.benchmark()
    for graph in ("complete", "ring"):
        uniform = transition_graph(GuardedXY(problem, graph=graph))
        localized = transition_graph(
            GuardedXY(problem, graph=graph, start="localized", start_roster=paper.LOCALIZED_ROSTER)
        )
        if uniform and localized:
            yield f"{graph} graph: components", uniform.components
            yield f"{graph} graph: their sizes", " + ".join(map(str, uniform.sizes))
            yield f"{graph} graph: most P_opt, uniform start", uniform.p_opt_cap
            yield f"{graph} graph: most P_opt, localized start", localized.p_opt_cap

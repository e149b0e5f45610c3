"""The anchored start on all of Willow's largest block: what it gains, with and without noise."""

from collections.abc import Iterator, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from benchmarks.timing import table
from cirq_roster.analysis.baselines import greedy_metrics
from cirq_roster.analysis.metrics import gain_of_cost
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz, ChainXY, GuardedXY
from cirq_roster.ansatz.network import meeting_order
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.engines.contraction import simulate_mps
from cirq_roster.engines.noisy.plan import MatrixProduct, plan_noise, run_noisy
from cirq_roster.problem.random import random_problem
from cirq_roster.problem.roster import parse_roster, roster_cost
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.optimiser import train_jointly
from cirq_roster.workflows.study.ensemble import mirror_image

WORKERS, TUNING_DAYS = 7, 4
TUNING, REPORTED = range(100, 104), range(200, 210)
TRAJECTORIES, BOND, NOISY_BOND = 32, 32, 16
COMPARED = 3
"""The other circuits run on so many of the reported rotas."""

Figures = dict[str, float]


class Circuit(NamedTuple):
    """A row of the table. Those that are not `noisy` gain too little to be worth the time."""

    name: str
    kind: type[Ansatz]
    graph: str | tuple[tuple[int, int], ...]
    depth: int
    noisy: bool = False


HEADLINE = Circuit("Guarded-XY, line", GuardedXY, "line", 2, noisy=True)
OTHERS = (
    HEADLINE._replace(depth=3),
    Circuit("Guarded-XY, ring", GuardedXY, "ring", 2),
    Circuit(
        "Guarded-XY, 3 sweeps of the swap network",
        GuardedXY,
        meeting_order(WORKERS, "complete")[:9],
        2,
    ),
    Circuit("Chain-XY, line", ChainXY, "line", 2),
)


def section(quick: bool = False) -> str:
    days, seeds = (3, REPORTED[:2]) if quick else (9, REPORTED)
    headline = _measured(HEADLINE, days, seeds, quick)
    rows = [_row(HEADLINE, headline), _row(HEADLINE, headline[: 2 * COMPARED])]
    for circuit in OTHERS[-1:] if quick else OTHERS:
        rows.append(_row(circuit, _measured(circuit, days, seeds[:COMPARED], quick)))
    header = ["Circuit", "Depth", "Rotas", "CZ", "µs", "Bond", "Ideal gain", "Valid shots"]
    header += ["Their gain", "Gain after repair"]
    controls = ["The anchor alone", "gamma = 0, no noise", "Random bits, repaired", "Greedy"]
    return "\n\n".join(
        [
            "## The anchored start",
            f"Random rotas of {WORKERS} by {days} with two duties a day (seeds {seeds[0]} to "
            f"{seeds[-1]}), each with its mirror image in cost, on `willow_pink`. Each circuit has "
            f"one set of angles, trained on other rotas of {TUNING_DAYS} days. ± is the standard "
            "error over the mirrored pairs. The bond is the largest that a state without noise "
            f"needs, up to a limit of {BOND}, with the most weight that this discards. "
            f"A noisy run has {TRAJECTORIES} trajectories at a "
            f"bond of {NOISY_BOND}, which discards a weight of "
            f"{fmean(run['discarded'] for run in headline):.2f} in the first row.",
            table(header, rows),
            "The gain of the first row's controls:",
            table(controls, [[_paired(headline, name) for name in controls]]),
        ]
    )


def _ansatzes(circuit: Circuit, days: int, seeds: Sequence[int]) -> Iterator[Ansatz]:
    """Each rota and then its mirror image, both with the anchor of the rota's seed."""
    for seed in seeds:
        problem = random_problem(WORKERS, [2] * days, seed=seed)
        for each in problem, mirror_image(problem):
            yield circuit.kind(each, graph=circuit.graph, start="anchored", seed=seed)


def _measured(circuit: Circuit, days: int, seeds: Sequence[int], quick: bool) -> list[Figures]:
    tuning = _ansatzes(circuit, 2 if quick else TUNING_DAYS, TUNING[:1] if quick else TUNING)
    angles = train_jointly([SubspaceSimulator(each) for each in tuning], circuit.depth).angles
    return [_run(circuit, ansatz, angles) for ansatz in _ansatzes(circuit, days, seeds)]


def _run(circuit: Circuit, ansatz: Ansatz, angles: Angles) -> Figures:
    problem, native = ansatz.problem, compile_circuit(ansatz, circuit.depth)
    ideal = simulate_mps(native, problem, angles, BOND)
    figures = native.summary() | {"bond": ideal.truncation.bond, "ideal": ideal.gain}
    figures["cut"] = ideal.truncation.discarded_weight
    if circuit.noisy:
        options = {"mitigation": "repair", "trajectories": TRAJECTORIES, "shots": 1}
        plan = plan_noise(native, problem, [MatrixProduct(NOISY_BOND)], **options)
        noisy = run_noisy(plan, angles, seed=ansatz.seed)
        figures |= {"p_full": noisy.p_full, "valid": noisy.gain}
        figures |= {"repaired": noisy.effects[-1].estimate.gain}
        figures |= {"discarded": noisy.truncation.discarded_weight}
    if circuit == HEADLINE:
        cost = float(roster_cost(problem, parse_roster(problem, ansatz.anchor)))
        figures |= {
            "The anchor alone": gain_of_cost(problem, cost),
            "gamma = 0, no noise": simulate_mps(native, problem, angles.without_costs(), BOND).gain,
            "Random bits, repaired": noisy.repaired_random.gain,
            "Greedy": greedy_metrics(problem).gain,
        }
    return figures


def _paired(runs: Sequence[Figures], key: str) -> str:
    pairs = [fmean((a[key], b[key])) for a, b in zip(runs[::2], runs[1::2], strict=True)]
    return f"{fmean(pairs):z.3f} ± {stdev(pairs) / len(pairs) ** 0.5:.3f}"


def _row(circuit: Circuit, runs: Sequence[Figures]) -> list[object]:
    def span(key: str, spec: str) -> str:
        ends = (format(end(run[key] for run in runs), spec) for end in (min, max))
        return " to ".join(dict.fromkeys(ends))

    row = [circuit.name, circuit.depth, len(runs) // 2, span("two_qubit_gates", ",")]
    bond = f"{span('bond', 'd')} ({max(run['cut'] for run in runs):.0e})"
    row += [span("duration_us", ".1f"), bond, _paired(runs, "ideal")]
    if not circuit.noisy:
        return [*row, "", "", ""]
    valid = f"{fmean(run['p_full'] for run in runs):.0%}"
    return [*row, valid, _paired(runs, "valid"), _paired(runs, "repaired")]


if __name__ == "__main__":
    print(section())

"""How much of the error in P_opt zero-noise extrapolation removes, under Willow's noise."""

from functools import partial

import numpy as np

from benchmarks.noise import prepared, under_noise
from benchmarks.timing import table
from cirq_roster.ansatz.mixers import ChainXY, GuardedXY
from cirq_roster.problem.random import random_problem

COVERAGE, ROTAS, TRAJECTORIES = [1, 1, 1, 1], 10, 500
CIRCUITS = {
    "Guarded-XY, depth 1": (GuardedXY, 1),
    "Chain-XY on a line, depth 2": (partial(ChainXY, graph="line"), 2),
    "Anchored Guarded-XY on a line, depth 2": (
        partial(GuardedXY, graph="line", start="anchored"),
        2,
    ),
}


def section(quick: bool = False) -> str:
    rotas = [random_problem(3, COVERAGE, seed=k) for k in range(1 if quick else ROTAS)]
    count, rows = 32 if quick else TRAJECTORIES, []
    for name, (build, depth) in CIRCUITS.items():
        jobs = [prepared(build(problem), depth) for problem in rotas]
        for steps in ("extrapolate", "readout,extrapolate"):
            results = [under_noise(*job, mitigation=steps, trajectories=count) for job in jobs]
            chances = [(r.ideal_p_opt, r.p_opt, r.effects[-1].estimate.p_opt) for r in results]
            ideal, noisy, fitted = np.transpose(chances)
            before, after = np.abs(noisy - ideal), np.abs(fitted - ideal)
            means = [f"{each.mean():.3f}" for each in (ideal, noisy, fitted)]
            removed = 1 - after.sum() / before.sum(), np.median(1 - after / before)
            halved = f"{(after <= before / 2).sum()} of {len(rotas)}"
            rows.append([name, f"`{steps}`", *means, *(f"{r:.0%}" for r in removed), halved])
    header = ["Circuit", "Mitigation", "Ideal", "Noisy", "Extrapolated", "Error removed"]
    header += ["On the median rota", "At least halved"]
    return (
        "## Zero-noise extrapolation\n\n"
        f"The mean P_opt over `random_problem(3, {COVERAGE}, seed=k)` for k from 0 to "
        f"{len(rotas) - 1}, under `willow_pink`'s noise, with {count} trajectories for each "
        "circuit. The error is the distance from the ideal P_opt, either way, summed over the "
        f"rotas. The fit was chosen on other rotas.\n\n{table(header, rows)}"
    )


if __name__ == "__main__":
    print(section())

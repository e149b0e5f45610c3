"""The whole trip on the Quantum Virtual Machine: rota, trained circuit, noisy shots, roster."""

from pathlib import Path

import cirq_google
import qsimcirq

import cirq_roster as cr

problem = cr.load_problem(Path(__file__).with_name("benchmark-4x4.toml"))
result = cr.solve(cr.GuardedXY(problem), depth=1, device="willow_pink")

engine = cirq_google.engine.create_default_noisy_quantum_virtual_machine(
    "willow_pink", simulator_class=qsimcirq.QSimSimulator, seed=1
)
sampler = engine.get_sampler("willow_pink")

# One job: the symbolic circuit, with each set of angles as a point of its sweep.
angle_sets = {"trained": result.angles, "zero": cr.Angles([0], [0])}
runs = cr.sample(result.circuit, angle_sets.values(), shots=60, sampler=sampler)

for name, bits in zip(angle_sets, runs, strict=True):
    decoded = cr.decode(problem, bits)
    best = f"{decoded.roster}, cost {decoded.cost:.6f}" if decoded.roster else "none"
    print(f"{name} angles: best valid roster {best}")
    print(f"  {decoded.sampled.discarded} of {decoded.sampled.shots} shots broke a rule")
print(f"exact optimum: {result.optimal_cost:.6f}")

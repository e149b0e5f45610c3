"""The package's two engines, and the choice between them by the option `simulator`."""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

from cirq_roster.analysis.metrics import ideal_metrics
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.ansatz.prices import priced
from cirq_roster.engines.base import Engine, Ideal, Task
from cirq_roster.errors import TooLargeError
from cirq_roster.options.checks import as_choice
from cirq_roster.options.running import SIMULATORS
from cirq_roster.simulation.mps.limits import REFINING_BOND, check_sites
from cirq_roster.simulation.subspace.limits import check_simulable
from cirq_roster.training.optimiser import Training
from cirq_roster.training.transfer import train_by_transfer

MAX_AUTO_QSIM_QUBITS = 24
MAX_SMALL_STATES = 2**20
"""Up to here, exact training is about as quick as a transfer, and better."""


@dataclass(frozen=True, kw_only=True)
class SubspaceEngine(Engine):
    """One amplitude for each roster that the mixer can reach."""

    name = "subspace"

    def check(self, ansatz: Ansatz, evolution: str) -> None:
        check_simulable(ansatz, evolution)

    def ideal(self, task: Task, angles: Angles) -> Ideal:
        state = task.simulator.distribution(angles.gammas, angles.betas, angles.deltas)
        return Ideal(ideal_metrics(state), state.sample, distribution=state)


@dataclass(frozen=True, kw_only=True)
class MpsEngine(Engine):
    """A matrix product state of the native circuit, with a site for each column."""

    name = "mps"
    follows_circuit = True

    def check(self, ansatz: Ansatz, evolution: str) -> None:
        check_sites(ansatz.problem.num_workers, ansatz.problem.num_columns, self.bond_limit)

    def train(self, task: Task, **options: Any) -> Training:
        if is_small(task.ansatz):
            return super().train(task, **options)
        from cirq_roster.simulation.mps.simulator import mean_function

        ansatz, bond = task.ansatz, min(self.bond_limit or REFINING_BOND, REFINING_BOND)
        assert task.native is not None
        mean = mean_function(task.native, priced(ansatz.phase_problem, ansatz.prices), bond)
        return train_by_transfer(ansatz, task.depth, mean, progress=task.progress, **options)

    def ideal(self, task: Task, angles: Angles) -> Ideal:
        from cirq_roster.engines.contraction import simulate_mps

        task.progress("running the matrix product state", 0)
        assert task.native is not None
        state = simulate_mps(task.native, task.ansatz.problem, angles, self.bond_limit)
        return Ideal(
            state.metrics,
            state.sample,
            state.warnings,
            rules=state.rules,
            truncation=state.truncation,
        )


def engines_for(simulator: Any, bond_limit: int | None, *, noisy: bool) -> tuple[Engine, ...]:
    """The engines that the option allows, the better first. Only `noisy` ones import Cirq."""
    if isinstance(simulator, Engine):
        return (simulator,)
    subspace, mps = SubspaceEngine(bond_limit=bond_limit), MpsEngine(bond_limit=bond_limit)
    by_name: dict[str, tuple[Engine, ...]] = {
        "auto": (replace(subspace, qsim_qubits=MAX_AUTO_QSIM_QUBITS), mps),
        "qsim": (replace(subspace, qsim_qubits=inf), replace(mps, qsim_qubits=inf)),
        "subspace": (subspace,),
        "mps": (mps,),
    }
    engines = by_name[as_choice(simulator, "simulator", SIMULATORS)]
    if not noisy or simulator == "auto":
        return engines
    from cirq_roster.engines.noisy.plan import FullState, MatrixProduct

    only = MatrixProduct(bond_limit) if simulator == "mps" else FullState()
    return tuple(replace(engine, noisy=[only]) for engine in engines)


def is_small(ansatz: Ansatz) -> bool:
    """Whether the subspace simulator holds it with ease."""
    if (ansatz.num_states or inf) > MAX_SMALL_STATES:
        return False
    try:
        check_simulable(ansatz)
    except TooLargeError:
        return False
    return True

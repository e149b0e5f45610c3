"""Which engine follows a noisy run's trajectories, and how many of them."""

import reprlib
from typing import NamedTuple

import cirq

from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.fields import as_count
from cirq_roster.simulation.mps.limits import NOISY_BOND
from cirq_roster.simulation.mps.simulator import check_mps
from cirq_roster.simulation.noise import budget
from cirq_roster.simulation.noise.spec import (
    GAUGES,
    MAX_TRAJECTORIES,
    MIN_TRAJECTORIES,
    Mitigation,
    Noise,
)

DEFAULT_TRAJECTORIES = 200, 2_000
"""The default lies in this range, and takes `DEFAULT_WORK` or `DEFAULT_SECONDS` where it can."""
DEFAULT_WORK = 6 * 10**10
"""For the full state, as `budget.trajectory_work` counts it."""
DEFAULT_SECONDS = 120
"""For matrix product states: estimated, and on one core, so that it is the same everywhere."""


class NoisyPlan(NamedTuple):
    """The trajectories for each simulated stage, and estimates of the seconds and bytes in all."""

    trajectories: int
    seconds: float
    memory: int
    bond_limit: int | None
    """None where the full state is simulated."""


def plan_run(
    native: NativeCircuit,
    noise: Noise | cirq.NoiseModel,
    mitigation: Mitigation,
    trajectories: int | None,
    simulator: str,
    bond_limit: int | None,
    allow_long: bool,
) -> NoisyPlan:
    """The plan of a run that is neither too large nor too long."""
    if trajectories is not None:
        trajectories = as_count(trajectories, "trajectories", minimum=MIN_TRAJECTORIES)
        if trajectories > MAX_TRAJECTORIES:
            raise TooLargeError(
                f"{trajectories:,} trajectories pass the limit of {MAX_TRAJECTORIES:,}"
            )
    limit = NOISY_BOND if bond_limit is None else bond_limit
    effort, bond = _choose(native, noise, simulator, as_count(limit, "bond_limit", minimum=1))
    qubits = len(native.circuit.all_qubits())
    if trajectories is None:
        work = budget.trajectory_work(native.circuit.all_operations(), qubits)
        affordable = int(DEFAULT_SECONDS / effort.trajectory) if bond else DEFAULT_WORK // work
        trajectories = sorted([affordable, *DEFAULT_TRAJECTORIES])[1]
    count = (1 + mitigation.decouple + mitigation.twirl) * trajectories
    circuits = 2 + mitigation.decouple + GAUGES * mitigation.twirl
    job = budget.describe(noise, qubits)
    seconds = budget.require_in_time(job, [effort], noise, count, circuits, allow_long=allow_long)
    return NoisyPlan(trajectories, seconds, effort.memory, bond)


def _choose(
    native: NativeCircuit, noise: Noise | cirq.NoiseModel, simulator: str, bond_limit: int
) -> tuple[budget.Effort, int | None]:
    def full_state(remedy: str) -> budget.Effort:
        circuit, qubits = native.circuit, len(native.circuit.all_qubits())
        job = budget.describe(noise, qubits)
        return budget.full_state_effort(circuit.all_operations(), qubits, len(circuit), job, remedy)

    def mps() -> budget.Effort:
        return budget.mps_effort(native, noise, check_mps(native, bond_limit))

    if simulator in ("qsim", "subspace"):
        return full_state("use --simulator mps, a smaller rota, or no noise"), None
    if simulator == "mps":
        return mps(), bond_limit
    if simulator != "auto":
        raise RosterError(
            f"simulator must be auto, qsim, subspace or mps, not {reprlib.repr(simulator)}"
        )
    try:
        chain = mps()
    except TooLargeError as error:
        return full_state(str(error)), None
    try:
        whole = full_state("")
    except TooLargeError:
        return chain, bond_limit
    # A user's model may join distant qubits, which only the full state takes.
    if isinstance(noise, Noise) and chain.trajectory < whole.trajectory:
        return chain, bond_limit
    return whole, None

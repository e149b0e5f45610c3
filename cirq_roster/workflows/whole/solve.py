"""`solve`: compile, train, sample and, if asked, add noise."""

from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from cirq_roster.ansatz.mixers import Ansatz, check_ansatz
from cirq_roster.ansatz.storage import ansatz_to_dict
from cirq_roster.options.declaration import takes
from cirq_roster.options.running import RunOptions
from cirq_roster.workflows.run import Progress, open_run
from cirq_roster.workflows.settings import Settings
from cirq_roster.workflows.whole.plan import Plan
from cirq_roster.workflows.whole.result import Result
from cirq_roster.workflows.whole.steps import Steps

if TYPE_CHECKING:
    import cirq


@takes(RunOptions)
def solve(
    ansatz: Ansatz,
    depth: int | None = None,
    *,
    sampler: "cirq.Sampler | None" = None,
    out: str | PathLike[str] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Train an ansatz on the whole rota, compile it for a device and sample it.

    The method is that of Gupta and Hassan (arXiv:2607.09145). Whatever ends a run on a sampler,
    Ctrl-C too, passes on with the attribute `receipts`: the angles and counts of every job so far.

    Args:
        ansatz: A `GuardedXY`, `ChainXY`, `CustomXY`, `CoverageXY` or `PenaltyX`.
        depth: The number of layers: 3 by default, or that of the option `angles`.
        sampler: Takes the shots, those of `train_shots` too, in place of the simulators.
        out: A run directory. A sampler's shots reach it before they are analysed, and after a
            failure the same call goes on from them.
        progress: Called with a short phrase and the fraction of that step done.
        {options}

    Returns:
        The best roster among the shots, and the metrics beside their baselines.

    Raises:
        RosterError: An option is malformed, or the sampler's processor would refuse the circuit.
        TooLargeError: No simulator holds the rota, or no device a circuit that is needed.
    """
    check_ansatz(ansatz)
    settings = Settings.of(options | {"depth": depth})
    if settings.uncapped and ansatz.phase_problem is not ansatz.problem:
        ansatz = replace(ansatz, cap_costs=False)
    return solve_whole(ansatz, settings, sampler=sampler, out=out, progress=progress)


def solve_whole(
    ansatz: Ansatz,
    settings: Settings,
    *,
    sampler: "cirq.Sampler | None" = None,
    out: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """`solve` with checked settings."""
    options = ansatz_to_dict(ansatz) | settings.to_dict()
    with open_run(
        ansatz.problem, options, settings, sampler=sampler, out=out, progress=progress
    ) as run:
        run.progress("compiling", 0)
        result = Steps(Plan.of(ansatz, settings, sampler), run).result()
        run.finish(result)
    return result

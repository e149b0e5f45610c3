"""`solve`: compile, train, sample and, if asked, add noise."""

import logging
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from cirq_roster.ansatz.mixers import Ansatz, check_ansatz
from cirq_roster.ansatz.storage import ansatz_to_dict
from cirq_roster.hardware.storage import device_to_dict
from cirq_roster.options.declaration import takes
from cirq_roster.options.running import RunOptions
from cirq_roster.problem.model import stored_keys
from cirq_roster.report.formatting import counted
from cirq_roster.workflows.settings import Settings
from cirq_roster.workflows.store.directory import open_run
from cirq_roster.workflows.store.journal import Journal
from cirq_roster.workflows.whole.plan import Plan
from cirq_roster.workflows.whole.result import Result
from cirq_roster.workflows.whole.steps import Progress, Steps

if TYPE_CHECKING:
    import cirq


_NOISE_OPTIONS = ("noise", "noise_scale", "trajectories", "allow_long")
_log = logging.getLogger(__name__)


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
    return run(ansatz, settings, sampler=sampler, out=out, progress=progress)


def run(
    ansatz: Ansatz,
    settings: Settings,
    *,
    sampler: "cirq.Sampler | None" = None,
    out: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """`solve` with checked settings."""
    report = progress or (lambda phrase, done: None)
    with nullcontext() if out is None else open_run(out):
        report("compiling", 0)
        plan = Plan.of(ansatz, settings, sampler)
        journal = None
        if out is not None and (sampler or plan.trainer):
            journal = Journal.open(out, _identity(plan), paid=sampler is not None)
        steps = Steps(plan, journal, report)
        if journal and plan.sampler:
            _tell_of_earlier(journal, len(steps.receipts))
        try:
            result = steps.result()
            if out is not None:
                report("writing the run directory", 0)
                result.save(out)
        except BaseException as error:
            if steps.receipts:
                vars(error)["receipts"] = steps.receipts
            raise
        if journal:
            journal.finish()
    return result


def _identity(plan: Plan) -> dict[str, Any]:
    """All that decides which jobs a run sends, so that the other options are free to change."""
    settings = ansatz_to_dict(plan.ansatz) | plan.settings.to_dict()
    if plan.sampler:
        settings = {name: x for name, x in settings.items() if name not in _NOISE_OPTIONS}
        settings["mitigation"] = "decouple" if plan.settings.mitigation.decouple else "none"
    return {
        "problem": stored_keys(plan.ansatz.problem),
        "settings": settings,
        "device": device_to_dict(plan.settings.device),
    }


def _tell_of_earlier(journal: Journal, jobs: int) -> None:
    """Neither to reuse shots nor to pay for them again should come as a surprise."""
    if jobs:
        _log.warning("Going on from %s, which holds %s.", journal.folder, counted(jobs, "job"))
    elif others := journal.unfinished_others():
        _log.warning(
            "%s holds the shots of an unfinished call with another rota, device or options. They "
            "are kept, but this call does not use them.",
            others[0],
        )

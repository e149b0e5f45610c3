"""The run that both methods share: its folder's lock, its identity, its journal and its jobs."""

import json
import logging
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any

from cirq_roster.errors import RosterError
from cirq_roster.hardware.model import device_to_dict
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.declaration import among, declared
from cirq_roster.options.running import RunOptions
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem, stored_keys
from cirq_roster.workflows.settings import Settings
from cirq_roster.workflows.store.directory import RUN_FILES, hold_folder
from cirq_roster.workflows.store.journal import FORMAT_VERSION, Journal

if TYPE_CHECKING:
    import cirq

    from cirq_roster.hardware.jobs import Jobs
    from cirq_roster.workflows.result import RunResult

Progress = Callable[[str, float], None]
Folder = str | PathLike[str]
Entry = dict[str, Any]

_FREE = ("rounds", "time_limit")
"""The options that may change between the attempts of a call."""
_FREE_ON_A_SAMPLER = (*_FREE, "mitigation", "noise", "noise_scale", "trajectories", "allow_long")

_log = logging.getLogger(__name__)


class Run:
    """One call of `solve` or `solve_by_windows`, while it lasts.

    Attributes:
        options: All that the method was told, as JSON values.
        entries: What the call has done, as JSON values: in earlier attempts, and then in this one.
        sampler: The user's, if any.
        progress: Takes a short phrase and the fraction of that step done.
        warnings: What the result must say of the rota's rules, and of earlier attempts.
    """

    def __init__(
        self,
        options: Mapping[str, Any],
        journal: Journal | None,
        sampler: "cirq.Sampler | None",
        out: Folder | None,
        progress: Progress | None,
    ) -> None:
        self.options, self._journal, self.sampler, self.out = options, journal, sampler, out
        self.entries: list[Entry] = journal.entries if journal else []
        self.progress: Progress = progress or (lambda phrase, done: None)
        self.warnings: list[str] = []
        if journal and sampler is not None:
            self._tell_of_earlier(journal)

    @property
    def receipts(self) -> list[Entry]:
        return [entry for entry in self.entries if "job" in entry]

    def keep(self, entry: Entry) -> None:
        """Add to `entries`, and to the journal on disk."""
        (self._journal or self.entries).append(entry)

    def keep_file(self, name: str, content: bytes | str) -> None:
        """Write a file beside a sampler's receipts."""
        if self._journal and self.sampler is not None:
            self._journal.keep(name, content)

    def jobs(self, sampler: "cirq.Sampler", *, after: str | None = None) -> "Jobs":
        """The queue for `sampler`. Receipts before the last entry with key `after` are spent."""
        from cirq_roster.hardware.jobs import Jobs

        spent = max((k for k, entry in enumerate(self.entries) if after in entry), default=0)
        return Jobs(sampler, paid=self.entries[spent:], keep=self.keep)

    def finish(self, result: "RunResult") -> None:
        """Write the run directory, and close the journal."""
        if self.out is not None and self._journal:
            self.progress("writing the run directory", 0)
            result.save(self.out)
            self._journal.finish()

    def _tell_of_earlier(self, journal: Journal) -> None:
        """Neither to reuse shots nor to pay for them again should come as a surprise."""
        if jobs := len(self.receipts):
            plural = "s" * (jobs > 1)
            _log.warning("Going on from %s, which holds %d job%s.", journal.folder, jobs, plural)
        elif others := journal.unfinished_others():
            _log.warning(
                "%s holds the shots of an unfinished call with another rota, sampler, device or "
                "options. They are kept, but this call does not use them.",
                others[0],
            )
        if jobs and journal.version < FORMAT_VERSION:
            self.warnings.append(
                "Some shots are from an earlier release's journal, which does not name their "
                "sampler. Its circuits may have had other gates."
            )


@contextmanager
def open_run(
    problem: Problem,
    options: Mapping[str, Any],
    settings: Settings,
    *,
    sampler: "cirq.Sampler | None",
    out: Folder | None,
    progress: Progress | None,
    files: Collection[str] = RUN_FILES,
) -> Iterator[Run]:
    """Hold `out`, for the result's `files`, and go on from this call's journal there.

    `options` are all that the method was told, as JSON values. Whatever ends the run early passes
    on with the attribute `receipts`, if it has any.
    """
    if sampler is not None:
        from cirq_roster.hardware.jobs import check_sampler

        check_sampler(sampler)
    with nullcontext() if out is None else hold_folder(out, files):
        journal = None if out is None else _journal(out, problem, options, settings, sampler)
        if settings.time_limit is not None:
            # Every later figure of this rota then rests on the same answer.
            reference(problem, time_limit=settings.time_limit)
        run = Run(options, journal, sampler, out, progress)
        run.warnings += problem.idle_rule_warnings()
        try:
            yield run
        except BaseException as error:
            if run.receipts:
                vars(error)["receipts"] = run.receipts
            raise


def _journal(
    out: Folder,
    problem: Problem,
    options: Mapping[str, Any],
    settings: Settings,
    sampler: "cirq.Sampler | None",
) -> Journal:
    """The call's identity is all that decides its jobs, so that the rest is free to change."""
    paid = sampler is not None
    free = _FREE_ON_A_SAMPLER if paid else _FREE
    call = {
        "problem": stored_keys(problem),
        "settings": {name: value for name, value in options.items() if name not in free},
        "device": device_to_dict(settings.device),
        "decoupled": settings.mitigation.decouple,
    }
    if sampler is not None:
        from cirq_roster.hardware.jobs import sampler_identity

        call["sampler"] = sampler_identity(sampler)
    is_same = partial(_is_same_call, problem, json.loads(json.dumps(call)))
    return Journal.open(out, call, paid=paid, variant=among(options, free), is_same=is_same)


def _is_same_call(problem: Problem, call: Mapping[str, Any], stored: Mapping[str, Any]) -> bool:
    """An option that the stored call lacks came with a later release, and so had its default."""
    if "settings" not in stored:  # Format 1 has the options of windows beside the rota.
        stored = {"problem": stored["problem"], "settings": stored}
    theirs, ours = stored["settings"], call["settings"]
    stored = {"decoupled": "decouple" in theirs.get("mitigation", ""), **stored}
    defaults = {name: each.default for name, each in declared(AnsatzOptions, RunOptions).items()}
    with suppress(RosterError, KeyError, TypeError):
        return (
            all((name in theirs) == (name in ours) for name in ("window", "own_ansatz"))
            and all(theirs.get(name, defaults.get(name, x)) == x for name, x in ours.items())
            and all(
                stored.get(k, x) == x for k, x in call.items() if k not in ("problem", "settings")
            )
            and Problem(**stored["problem"]) == problem
        )
    return False

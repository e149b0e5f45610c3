"""A search and its control, advanced side by side and rebuilt from a journal."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from cirq_roster.problem.roster import roster_cost, violations
from cirq_roster.search.draws import repaired, uniform_draws
from cirq_roster.search.rounds import Counts, Draws
from cirq_roster.simulation.threads import thread_count
from cirq_roster.workflows.windows.plan import WindowPlan

Entry = dict[str, Any]
"""A checkpoint under the key `search`, and where circuits ran, the notes on its round."""

FIRST_ROUNDS, CHECKPOINT_SECONDS = 16, 2.0
"""Simulated rounds are cheap to repeat, so past the first few a journal gets only some."""


class Ledger:
    """A search and its control, which go on from the checkpoints among a journal's `entries`.

    The control follows from the seed and the number of the search's windows, so it is not stored.

    Attributes:
        rounds: The entries of the search so far.
    """

    def __init__(self, plan: WindowPlan, entries: Sequence[Entry] = ()) -> None:
        self._plan, self.search, self.control = plan, plan.search(), plan.search()
        older = [entry for entry in entries if isinstance(entry.get("search"), list)]
        stored = [entry for entry in entries if isinstance(entry.get("search"), dict)]
        self.rounds = [
            entry
            for entry in (*_from_format_1(plan, older), *stored)
            if entry["search"]["counts"]["rounds"] <= (plan.rounds or np.inf)
        ]
        if self.rounds:
            self.search.restore([entry["search"] for entry in self.rounds])

    def run(
        self,
        draws: Draws,
        keep: Callable[[Entry], object] = lambda entry: None,
        after_round: Callable[[], object] = lambda: None,
        notes: Callable[[], Entry] | None = None,
    ) -> str:
        """Go on to the end, and return why it ended: "converged", "rounds" or "barren".

        `notes` tells of the circuits that were last drawn. With it, `keep` gets every round.
        """
        search, due = self.search, 0.0
        while search.counts.rounds != self._plan.rounds:
            if search.is_barren:
                return "barren"
            if not (trials := search.trials()):
                return "converged"
            drawn, mended = draws(trials, search.shots, search.rng), 0
            if self._plan.settings.mitigation.repair:
                as_read = drawn
                drawn = [repaired(*each, search.rng) for each in zip(trials, drawn, strict=True)]
                mended = int(np.count_nonzero(np.not_equal(drawn, as_read)))
            search.advance(trials, drawn, mended)
            if notes or search.counts.rounds <= FIRST_ROUNDS or time.monotonic() > due:
                due = time.monotonic() + CHECKPOINT_SECONDS
                self.rounds.append({"search": search.checkpoint(), **(notes() if notes else {})})
                keep(self.rounds[-1])
            after_round()
        return "rounds"

    @contextmanager
    def control_alongside(self) -> Iterator[None]:
        """Let the control follow on another core, by the very rounds that it would take alone."""
        ended, room = threading.Event(), self._plan.windows_a_round

        def follow() -> None:
            while not (ended.is_set() or self.control.is_done):
                if self._owed() >= room:
                    self.control.play(uniform_draws, room)
                else:
                    ended.wait(0.01)

        thread = threading.Thread(target=follow, daemon=True)
        if thread_count() > 1:
            thread.start()
        try:
            yield
        finally:
            ended.set()
            if thread.is_alive():
                thread.join()

    def settle_control(self) -> None:
        """Give the control as many windows, and so as many shots, as the search has had."""
        while (owed := self._owed()) > 0 and self.control.play(uniform_draws, owed):
            pass

    def _owed(self) -> int:
        return self.search.counts.windows - self.control.counts.windows


def _from_format_1(plan: WindowPlan, entries: Sequence[Entry]) -> Iterator[Entry]:
    """Such a round lists, for each window, its cells, its valid shots and the shot that it kept."""
    problem, bits, counts = plan.problem, plan.start, Counts()
    history = [(0, float(roster_cost(problem, bits)))]
    for entry in entries:
        windows = []
        for _, (workers, columns), valid, kept, gained in entry["search"]:
            changed = bits.copy()
            if kept is not None:
                changed[np.add.outer(np.multiply(columns, problem.num_workers), workers).flat] = (
                    kept
                )
            bits = changed if violations(problem, changed).feasible else bits
            counts.gains, counts.valid = counts.gains + gained, counts.valid + valid
            windows.append({"workers": workers, "columns": columns})
        counts.rounds = counts.fertile_round = counts.rounds + 1
        counts.windows = counts.fertile_windows = counts.windows + len(windows)
        history.append((counts.windows * plan.settings.shots, float(roster_cost(problem, bits))))
        known = {"history": list(history), "counts": dict(vars(counts))}
        yield entry | {"search": plan.search(bits).checkpoint() | known, "windows": windows}

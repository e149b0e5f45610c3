"""The plain path: a window as a `Problem`, and its ansatz, for any engine or sampler."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, count, groupby, product
from typing import Any

import numpy as np

from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.ansatz.starts import LocalizedStart
from cirq_roster.errors import RosterError
from cirq_roster.problem.core import core_of
from cirq_roster.problem.model import Cell, Problem, unchecked
from cirq_roster.problem.roster import Bits, format_roster
from cirq_roster.problem.rules.bounds import HARD, Bound, Term
from cirq_roster.search.board import Floats, Ints
from cirq_roster.search.ideal import energies_of, phase_form
from cirq_roster.search.rounds import Trial
from cirq_roster.search.window import Window
from cirq_roster.simulation.subspace.basis import basis_of
from cirq_roster.simulation.subspace.limits import check_simulable

_BLANK = Problem([0], [[0]])


def bits_of(window: Window, rosters: Ints | int) -> Bits:
    """Rosters of a window as rows of bits."""
    return (np.asarray(rosters)[..., None] >> np.arange(len(window.costs)) & 1).astype(np.uint8)


def rosters_of(bits: Bits) -> Ints:
    """The inverse of `bits_of`."""
    return bits @ (1 << np.arange(bits.shape[-1], dtype=np.int64))


def window_rota(problem: Problem, trial: Trial) -> Problem:
    """The window as a rota with exact coverage, whose days are its stints.

    A conflict that spans more columns than any of `problem` is stated as bounds, so that a mixer
    which was written for the rest rule of the whole also keeps that of the window.
    """
    window, bounds = trial.window, list[Bound]()
    form = np.diag(window.costs)
    for number, rows in groupby(window.terms.tolist(), key=lambda row: row[0]):
        counted = [(weight, _ones(bits)) for _, bits, weight in rows]
        low, high, under, over, square, hard_under, hard_over = window.sides[number].tolist()
        if square:
            slopes = np.zeros(len(form))
            for weight, bits in counted:
                slopes[bits] += weight
            form += square * (np.diag(slopes * (slopes - 2 * low)))
            form += square * 2 * np.tril(np.outer(slopes, slopes), -1)
            continue
        terms = tuple(Term(w, tuple(_cell(window, bit) for bit in bits)) for w, bits in counted)
        prices = HARD if hard_under else under, HARD if hard_over else over
        bounds.append(Bound(terms, low, high, *prices))
    span = max(map(len, core_of(problem).stretches), default=1)
    starts = np.maximum(window.starts, np.arange(len(window.starts)) - span + 1)
    for late, row in product(range(len(starts)), range(window.rows)):
        for early in range(window.starts[late], starts[late]):
            bounds.append(Bound((Term(1, ((row, early),)), Term(1, ((row, late),))), -HARD, 1))
    nearer = trial._replace(window=window._replace(starts=starts))
    return _rota(problem, nearer, form).with_bounds(bounds)


def _rota(problem: Problem, trial: Trial, form: Floats) -> Problem:
    """The window's core, with the costs of a matrix as `phase_form` gives it."""
    window = trial.window
    held = bits_of(window, window.held).reshape(-1, window.rows)
    names = [problem.workers[n] for n in trial.workers]
    vacant = next(name for k in count() if (name := "vacant" + "*" * k) not in names)
    times, rest = _clock(tuple(window.starts.tolist()))
    fields: dict[str, Any] = {
        "workers": (*names, vacant)[: window.rows],
        "days": tuple(" + ".join(problem.columns[c] for c in stint) for stint in trial.stints),
        "day_numbers": times,
        "rest_days": rest,
        "coverage": tuple(held.sum(axis=1).tolist()),
        "costs": tuple(map(tuple, form.diagonal().reshape(held.shape).T.tolist())),
        "target_duties": (float(held.sum() / window.rows),) * window.rows,
    }
    for name, bits in ("unavailable", ~window.held), ("assigned", window.held):
        fields[name] = frozenset(_cell(window, bit) for bit in _ones(window.fixed & bits))
    return unchecked(_BLANK, **fields).with_bounds(_pair_costs(window, form))


def _pair_costs(window: Window, form: Floats) -> Iterator[Bound]:
    """Those of two cells that some roster has together, since each takes gates."""
    for a, b in np.argwhere(np.tril(form, -1)).tolist():
        if (window.basis >> a & window.basis >> b & 1).any():
            terms = Term(1, (_cell(window, b),)), Term(1, (_cell(window, a),))
            yield Bound(terms, -HARD, 1, over=float(form[a, b]))


def _ones(bits: int) -> list[int]:
    return [bit for bit in range(bits.bit_length()) if bits >> bit & 1]


def _cell(window: Window, bit: int) -> Cell:
    return bit % window.rows, bit // window.rows


@cache
def _clock(starts: tuple[int, ...]) -> tuple[tuple[int, ...], int]:
    """The earliest days, and the least rest, under which just these stints conflict."""
    for rest in count():
        times = [0] * len(starts)
        for _ in range(len(starts) + 1):
            before = list(times)
            for early, late in combinations(range(len(starts)), 2):
                times[late] = max(times[late], times[early] + 1 + rest * (early < starts[late]))
                if early >= starts[late]:
                    times[early] = max(times[early], times[late] - rest)
        if times == before:
            break
    return tuple(times), rest


@dataclass(frozen=True)
class Ansatzes:
    """The ansatz of any window of one rota, scaled so that one set of angles serves them all.

    Attributes:
        problem: The whole rota.
        build: Makes the ansatz of a rota, with its costs as they stand.
        is_own: Whether `build` is the user's, which gets the `window_rota`. The others get its
            core, with the `phase_form` for costs.
        costs: Those of the whole rota's cells, as the phase takes them. Outliers are capped here
            and not in each window, whose few costs could not tell them from the ordinary ones.
        weight: The price in the phase of one duty past a hard bound.
        scale: The phase scale that `build` gives, unless it is the user's.
    """

    problem: Problem
    build: Callable[[Problem], Ansatz]
    is_own: bool
    costs: Floats
    weight: float
    scale: float

    def of(self, trial: Trial) -> Ansatz:
        """Its phase scale is divided by the deviation of its energies.

        A start in one roster begins in the present one, and not in a classical solver's.
        """
        window = trial.window
        form = phase_form(window, self.costs, self.weight)
        rota = window_rota(self.problem, trial) if self.is_own else _rota(self.problem, trial, form)
        ansatz = self.build(rota)
        if not isinstance(ansatz, Ansatz) or ansatz.problem != rota:
            raise RosterError(
                "ansatz must be a name, or a function that takes a window's Problem and returns "
                "an ansatz of that very problem, as in lambda window: ChainXY(window)"
            )
        if self.is_own or ansatz.unkept:
            check_simulable(ansatz)
            deviation = _deviation(basis_of(ansatz).energies)
        else:
            deviation = energies_of(window, form)[1]
        held = format_roster(rota, bits_of(window, window.held))
        ansatz = ansatz.holding(held, phase_scale=ansatz.phase_scale / deviation)
        if ansatz.initial.roster not in (None, held):  # A uniform start was out of reach.
            return ansatz.with_start(LocalizedStart(held))
        return ansatz


def _deviation(energies: Floats) -> float:
    """The standard deviation; 1 where the energies tie."""
    deviation = float(energies.std())
    return deviation if deviation > 1e-12 * abs(float(energies[0])) else 1.0

"""Starts as objects: one from outside the package, and the anchored one."""

from dataclasses import dataclass

import numpy as np
import pytest

import cirq_roster as cr
from cirq_roster.ansatz.branching import roster_choices
from cirq_roster.ansatz.starts import Start
from tests.rotas import rota


@dataclass(frozen=True)
class FavourFirst(Start):
    """Each duty of the first worker makes a roster `odds` times as likely."""

    odds: float = 2.0
    name = "favour-first"

    def amplitudes(self, states):
        duties = states.bits(np.arange(states.size))[:, :: states.problem.num_workers].sum(axis=1)
        return np.sqrt(self.odds**duties / (self.odds**duties).sum())

    @property
    def choices(self):
        logs = np.zeros((self.sector.num_workers, self.sector.num_columns))
        logs[0] = np.log(self.odds)
        return roster_choices(self.sector, logs.tolist())


def test_a_start_from_outside_is_one_class(tmp_path):
    problem = rota(3, [1, 1, 1])
    ansatz = cr.ChainXY(problem, start=FavourFirst(5.0))
    cr.testing.assert_backends_agree(ansatz, 1)
    twin = cr.ChainXY(problem, start_weights=[[5] * 3, [1] * 3, [1] * 3])
    result, expected = (
        cr.solve(each, depth=1, shots=50, out=tmp_path / each.initial.name)
        for each in (ansatz, twin)
    )
    assert result.ideal.p_opt == pytest.approx(expected.ideal.p_opt)
    assert cr.load_run(tmp_path / "favour-first").ansatz.start == FavourFirst(5.0)

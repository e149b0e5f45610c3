import pytest

from cirq_roster.errors import InfeasibleError
from cirq_roster.problem.exact.reference import reference
from tests.rotas import rota


def refusal(limits, **keys):
    with pytest.raises(InfeasibleError) as error:
        reference(rota(3, [1, 1, 1], limits=limits, **keys))
    return str(error.value)


def test_rest_is_named_only_where_the_clash_needs_it():
    assert "rest" not in refusal([{"max": 0}, {"min": 1}])
    assert "1 day of rest" in refusal([{"workers": ["W1"], "min": 3}])


def test_a_min_in_a_run_without_days_is_explained():
    message = refusal([{"min": 1, "within": 2}], day_numbers=[0, 1, 5])
    assert "limit 1 gives W1 a min of 1 within every 2 calendar days" in message
    assert "lists no day" in refusal([{"min": 1, "days": []}])

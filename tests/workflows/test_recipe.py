import pytest

from cirq_roster.ansatz.mixers import ANSATZES, ansatz_to_dict
from cirq_roster.workflows.settings import AnsatzRecipe
from tests.rotas import rota


@pytest.mark.parametrize("kind", ANSATZES.values())
def test_the_options_and_the_classes_have_the_same_defaults(kind):
    problem = rota(3, [1, 1])
    chosen = AnsatzRecipe(ansatz=kind.name).build(problem)
    assert ansatz_to_dict(chosen) == ansatz_to_dict(kind(problem))

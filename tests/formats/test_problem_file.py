import json
from pathlib import Path

import pytest

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.formats.documents import MAX_TOML_BYTES, read_json, read_toml
from cirq_roster.formats.loading import load_problem
from cirq_roster.formats.problem_file import KEYS
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.rules import RULES
from cirq_roster.problem.rules.limits import Limit
from tests.rotas import EXAMPLES

SAMPLES = Path(__file__).parents[1] / "samples"
SMALLEST = "coverage = [1, 1]\ncosts = [[0, 1], [2, 3]]\n"
STORED = Problem(
    [1, 2, 0],
    [[1, -0.5, 2], [0, 1, 1000], [2, 2, 0]],
    name="Première",
    workers=["Zoë", "王芳", "Ali"],
    days=["Fri", "Mon", "Tue"],
    day_numbers=[0, 3, 4],
    rest_days=2,
    unavailable={"王芳": ["Fri", "Tue"]},
    assigned={"Ali": ["Mon"]},
    balance=0.25,
    target_duties=[1, 1.5, 0.5],
)


@pytest.mark.parametrize("name", ["problem-v1.toml", "problem-v1.json"])
def test_files_of_the_first_format_still_open(name, load):
    assert load_problem(SAMPLES / name) == STORED
    for encoding, end in [("utf-8-sig", "\r\n"), ("utf-16", "\r")]:
        saved = (SAMPLES / name).read_text("utf-8").replace("\n", end).encode(encoding)
        assert load(saved, name.upper()) == STORED


@pytest.mark.parametrize("name", ["problem-shifts.toml", "problem-shifts.json"])
def test_files_with_shifts_and_limits_still_open(name):
    problem = load_problem(SAMPLES / name)
    assert (problem.shifts, problem.forward_rotation) == (("early", "late"), False)
    assert (problem.day_numbers, problem.rest_days) == ((0, 1, 3), 0)
    assert (problem.coverage, problem.costs[2]) == ((1, 1, 0, 1, 1, 0), (2, 0, 1, -1, 0, 4))
    assert (problem.unavailable, problem.assigned) == ({(1, 2), (1, 3), (1, 4)}, {(2, 1)})
    assert problem.limits == (
        Limit(1, (0, 1, 2), (0, 1, 2), (0, 1), 1, None, None, "duties", None),
        Limit(2, (0, 2), (0, 1), (1,), 0, 1, 2, "duties", None),
    )


def test_to_dict_is_a_problem_file(load):
    assert load(json.dumps(STORED.to_dict()), "p.json") == STORED


def test_a_file_with_every_rule_opens(load):
    problem = load_problem(SAMPLES / "problem-rules.toml")
    assert load(json.dumps(problem.to_dict()), "p.json") == problem
    exact = reference(problem)
    assert (exact.feasible_count, exact.optimal_cost) == (2360, 2.5)


def test_the_samples_and_the_manual_show_every_key():
    files = EXAMPLES / "rules.toml", EXAMPLES / "shifts.toml", SAMPLES / "problem-rules.toml"
    assert {key for file in files for key in read_toml(file)} == set(KEYS)
    page = (EXAMPLES.parent / "docs" / "rules.md").read_text()
    for kind in RULES:
        for key in (*kind.keys, *getattr(kind, "table_keys", ())):
            assert f"\n{key} = " in page or f"[[{key}]]" in page


def test_the_examples_have_one_optimum():
    for name in ("rules.toml", "shifts.toml", "ward.csv"):
        assert reference(load_problem(EXAMPLES / name)).optimal_count == 1


@pytest.mark.parametrize(
    ("lines", "numbers"),
    [
        ("days = [2027-02-27, 2027-03-01]", (0, 2)),
        ('days = ["2027-02-27", "2027-03-01"]', (0, 2)),
        ('days = ["27.02.2027", "1 March 2027"]', (0, 2)),
        ("days = [2027-02-27, 2027-03-01]\nday_numbers = [4, 5]", (0, 1)),
        ('days = ["Fri", "Mon"]', (0, 1)),
    ],
)
def test_dates_number_the_days(load, lines, numbers):
    assert load(SMALLEST + lines, "p.toml").day_numbers == numbers


def test_names_match_whatever_their_case_spacing_or_unicode_form(load, refusal):
    head = SMALLEST + 'workers = ["Zoë Li", "Bo"]\n'
    rules = 'unavailable = {{ "{0}" = ["d1"] }}\n[[limits]]\nworkers = ["{0}"]\nmax = 1'
    problem = load(head + rules.format("ZOE\u0308\xa0 li"), "p.toml")
    assert (problem.unavailable, problem.limits[0].workers) == ({(0, 0)}, (0,))
    assert "did you mean 'Zoë Li'?" in refusal(head + rules.format("Zoe Li"), "p.toml")


def test_toml_dates_name_fixed_cells(load):
    lines = "days = [2027-03-01, 2027-03-02]\n[assigned]\nW2 = [2027-03-02]"
    problem = load(SMALLEST + lines, "p.toml")
    assert (problem.days, problem.assigned) == (("2027-03-01", "2027-03-02"), {(1, 1)})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SMALLEST + "Rest-days = 2", "unknown key 'Rest-days'; did you mean 'rest_days'?"),
        (SMALLEST + "zzz = 2", "the keys are coverage, costs"),
        ("coverage = [1]", "'costs' is missing"),
        ("costs = [[1]]", "coverage is missing"),
        ("coverage =\xa0[1]", r"(at line 1, column 11), near 'coverage =\xa0[1]'"),
        ("coverage = [1]\ncosts = [[nan]]", "the cost of W1 on D1 must be finite"),
        (SMALLEST + "[unavailable]\nW1 = []\nrest_days = 2", "move it above [unavailable]"),
        (SMALLEST + "[[limits]]\nmax = 1\nrest_days = 2", "move it above [[limits]]"),
        (SMALLEST + "[limits]\nmax = 1", "head each one with [[limits]]"),
        (SMALLEST + "days = [2027-03-02, 2027-03-01]", "'2027-03-01' (day 2) is before"),
        (SMALLEST + 'days = ["2027-02-28", "2027-02-29"]', "no such date as '2027-02-29'"),
        (SMALLEST + 'days = ["1/3/2027", "2/3/2027"]', "--date-order dmy"),
        ('{"coverage": [1], "costs": [[NaN]]}', "NaN is not allowed"),
        ('{"coverage": [1], "costs": [[1e999]]}', "must be finite"),
        ('{"coverage": [1], "coverage": [2]}', "'coverage' appears twice"),
        ('{"coverage": [1],\n}', "line 2 column 1"),
        ('{"coverage": [1], "costs": [[1]], "workers": ["\\ud800"]}', "must be text"),
        ("[1]", "must hold one object"),
    ],
)
def test_refusals(refusal, content, message):
    assert message in refusal(content, "p.json" if content[0] in "{[" else "p.toml")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("p.json", "[" * 100_000),
        ("p.json", "[" * 40 + "]" * 40),
        ("p.toml", "a = " + "[" * 100_000),
        ("p.toml", "a." * 100_000 + "a = 1"),
        ("p.toml", "[" + '"a" . ' * 100_000 + "a]"),
        ("p.toml", "#" * (MAX_TOML_BYTES + 1)),
    ],
    ids=range(6),
)
def test_limits(refusal, name, content):
    assert "the limit of" in refusal(content, name, TooLargeError)


def test_other_documents_set_their_own_limit(tmp_path):
    (path := tmp_path / "angles.json").write_text('{"gamma_1": 0.5}')
    assert read_json(path) == {"gamma_1": 0.5}
    with pytest.raises(RosterError, match=r"angles\.json: larger than the limit"):
        read_json(path, limit=10)

import pytest

from cirq_roster.report.formatting import metric_text


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.013888, "0.01389"), (7.37, "7.37"), (2_000_000.9668, "2000000.97"), (-400.967, "-400.97")],
)
def test_an_exact_mean_keeps_the_digits_in_which_shifted_costs_differ(value, text):
    assert metric_text({"mean_cost": value}, "mean_cost") == text


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(2.7e-14, 8e-15, "2.70e-14 +/- 8.0e-15"), (0.0, 3e-9, "0.0e+00 +/- 3.0e-09")],
)
def test_a_tiny_figure_keeps_its_digits(value, error, text):
    assert metric_text({"p_opt": value, "stderr": {"p_opt": error}}, "p_opt") == text

import pytest
import scipy.linalg  # noqa: F401  Loads scipy's BLAS, so that the limit below reaches it.
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from tests.rotas import BENCHMARK

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# The matrices here are small, and the test workers already fill the cores.
threadpool_limits(1, user_api="blas")


@pytest.fixture
def benchmark():
    return BENCHMARK

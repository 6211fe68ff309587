import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

import hjmlib as hjm

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of publishers' real files, which are not ours to commit."""
    folder = os.environ.get("HJM_REFERENCE_DATA")
    if not folder:
        pytest.skip("HJM_REFERENCE_DATA does not name a folder of real curve files")
    return Path(folder)


@pytest.fixture
def one_blas_thread():
    """Thousands of small matrices are several times slower on threads that share busy cores."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def history():
    return hjm.sample_history()


@pytest.fixture(scope="session")
def model(history):
    return hjm.Model(history.latest(), hjm.fit_volatility(hjm.principal_components(history)))

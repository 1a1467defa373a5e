import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits


@pytest.fixture(scope="session")
def data():
    """The mirror of the real data."""
    mirror = os.environ.get("KNOCKFLOW_DATA")
    if not mirror:
        pytest.skip("needs real data: set KNOCKFLOW_DATA to a mirror of resources/manifest.tsv")
    return Path(mirror).resolve()


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield

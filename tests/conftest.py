import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real countries and right answers."""
    folder = os.environ.get("REGIONOPT_TEST_DATA")
    if not folder:
        pytest.skip("set REGIONOPT_TEST_DATA to the folder of real countries to run this test")
    return Path(folder).resolve()

import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import regionopt as ro

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
# A shell starts a background job with Ctrl-C ignored, and several tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)
# At the default threshold, the objects of all the imported libraries are searched for cycles again and again.
gc.set_threshold(50_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With the data at hand nothing has a reason to skip, so a skip must not pass unnoticed."""
    report = yield
    if report.skipped and os.environ.get("REGIONOPT_TEST_DATA"):
        report.outcome, report.longrepr = "failed", f"skipped although REGIONOPT_TEST_DATA is set: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def netherlands(data):
    return ro.read_country(data / "netherlands")


@pytest.fixture(scope="session")
def data():
    """The folder of real countries and right answers."""
    folder = os.environ.get("REGIONOPT_TEST_DATA")
    if not folder:
        pytest.skip("set REGIONOPT_TEST_DATA to the folder of real countries to run this test")
    return Path(folder).resolve()

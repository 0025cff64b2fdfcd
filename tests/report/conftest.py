import os

import pytest
from matplotlib.figure import Figure

import regionopt as ro
from tests.report import browsers, cases


@pytest.fixture
def ax():
    return Figure(figsize=(5.6, 4.4), layout="constrained").add_subplot()


@pytest.fixture
def blank_figures():
    with cases.blank_figures():
        yield


@pytest.fixture(scope="session")
def problem():
    return ro.Problem(ro.instances.demo(60))


@pytest.fixture(scope="session")
def result(problem):
    return ro.solve(problem, effort=0.1, bound=False)


def started(browser):
    try:
        with browser as tab:
            yield tab
    except browsers.MissingBrowserError as error:
        pytest.skip(str(error))


@pytest.fixture(scope="module")
def chromium_session():
    yield from started(browsers.chromium())


@pytest.fixture(scope="module")
def firefox_session(tmp_path_factory):
    if not os.environ.get("REGIONOPT_TEST_DATA"):
        pytest.skip("set REGIONOPT_TEST_DATA for the full run, which repeats the page's tests in Firefox")
    yield from started(browsers.firefox(tmp_path_factory.mktemp("downloads")))


def without_faults(tab):
    yield tab
    tab.close()
    faults = list(tab.faults)
    tab.faults.clear()
    assert not faults


@pytest.fixture
def chromium(chromium_session):
    """For what only Playwright emulates: phones, touch, print and pages without scripts."""
    yield from without_faults(chromium_session)


@pytest.fixture(params=["chromium", "firefox"])
def tab(request):
    yield from without_faults(request.getfixturevalue(f"{request.param}_session"))

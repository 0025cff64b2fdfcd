import pytest

from regionopt.plugin import surrogate


@pytest.fixture(scope="session")
def typical_points():
    return {}


@pytest.fixture(autouse=True)
def shared_typical_points(typical_points, monkeypatch):
    """A block solves MILPs to find where to linearise. Equal blocks share the answer, which is deterministic."""
    compute = surrogate._typical_point

    def shared(coarse):
        key = (id(coarse.problem), repr(coarse.rules.constraints), coarse.subregions.labels.tobytes())
        if key not in typical_points:
            # The key holds addresses, so their objects must stay alive.
            typical_points[key] = (coarse, compute(coarse))
        _, point = typical_points[key]
        return point.copy()

    monkeypatch.setattr(surrogate, "_typical_point", shared)

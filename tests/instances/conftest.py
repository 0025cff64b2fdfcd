import pytest

from regionopt import read_country
from tests.instances.samples import AREAS, FLOWS


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a named file, and return its path."""

    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def folder(write):
    """A tidy country folder."""
    write("land/areas.csv", AREAS)
    return write("land/flows.csv", FLOWS).parent


@pytest.fixture(scope="session")
def raw(data):
    """The path of a publisher's file, by its name."""
    return lambda name: next((data / "raw").rglob(name))


@pytest.fixture(scope="session")
def united_states(data):
    return read_country(data / "united_states")

"""Downloads, against a server on the loopback interface."""

import hashlib
import socket
import threading
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from regionopt import InputError, instances, read_country
from regionopt.cli import main
from regionopt.instances.datasets import download
from regionopt.instances.datasets.download import DataSet, Pinned
from tests.instances.samples import assert_is_the_sample, small_country


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


class Tampered(Quiet):
    promised = 5

    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", str(self.promised))
        self.end_headers()
        self.wfile.write(b"other")


class CutShort(Tampered):
    promised = 1000


@contextmanager
def serving(handler, folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    """By default the address is a port of ours on which nothing listens."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("REGIONOPT_DATA_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.setenv("REGIONOPT_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "_RETRY_DELAYS_SECONDS", (0, 0))
        yield


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize(("name", "state"), [("netherlands", "2020-03-10"), ("united_states", "2020-03-20")])
def test_a_data_set_equals_the_reference_and_then_works_offline(request, data, capsys, name, state):
    with serving(Quiet, data / "raw") as url:
        country = getattr(instances, name)(base_url=url)
    assert country.credit in capsys.readouterr().err
    reference = request.getfixturevalue(name)
    assert country.to_frame().equals(reference.to_frame())
    assert (country.flows != reference.flows).nnz == 0
    assert (country.adjacency != reference.adjacency).nnz == 0
    assert country.states.keys() == reference.states.keys()
    for key, expected in reference.states.items():
        np.testing.assert_allclose(country.states[key].counts, expected.counts, rtol=1e-12, atol=1e-9)
    assert None not in country.boundaries.shapes
    assert len(country.cases) > 100

    assert main(["check", name, "--state", state]) == 0
    assert "Credit: " in capsys.readouterr().err


def test_a_damaged_cache_is_rebuilt(folder, tmp_path):
    files = {
        path.stem: Pinned(".", path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in folder.iterdir()
    }
    sample = DataSet("sample", files, lambda paths: read_country(**paths), "nobody")
    with serving(Quiet, folder) as url:
        sample.load(url, None)
        for flows in (tmp_path / "cache").rglob("flows.csv"):
            flows.write_text("origin,destination,trips\n0101,0102,1\n")
        assert_is_the_sample(sample.load(url, None))


def test_offline(tmp_path, capsys):
    assert main(["check", "netherlands"]) == 2
    assert "are you offline?" in capsys.readouterr().err
    assert not files_in(tmp_path)


@pytest.mark.parametrize(("handler", "message"), [(Quiet, "404"), (Tampered, "checksum"), (CutShort, "broke off")])
def test_a_failed_download_leaves_no_file(tmp_path, handler, message):
    with serving(handler, tmp_path) as url, pytest.raises(InputError, match=message):
        instances.netherlands(base_url=url)
    assert not files_in(tmp_path)


@pytest.mark.parametrize(("faults", "requests"), [([503, "cut"], 3), ([429], 2), ([404], 1), ([503] * 9, 3)])
def test_a_fault_that_may_pass_is_tried_again(tmp_path, faults, requests):
    seen = []

    class Flaky(Quiet):
        def do_GET(self):
            fault = [*faults, 200][len(seen)]
            seen.append(fault)
            self.send_response(200 if fault == "cut" else fault)
            self.send_header("Content-Length", "4")
            self.end_headers()
            self.wfile.write(b"da" if fault == "cut" else b"data")

    files = {"a": Pinned(".", "a", hashlib.sha256(b"data").hexdigest())}
    with serving(Flaky, tmp_path) as url, suppress(InputError):
        DataSet("sample", files, lambda _: small_country(), "nobody").load(url, None)
    assert len(seen) == requests
    assert bool(files_in(tmp_path)) == (seen[-1] == 200)


def test_a_cache_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot use the cache"):
        instances.netherlands(cache=tmp_path / "file")

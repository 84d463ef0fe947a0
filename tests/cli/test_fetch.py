"""`ioa fetch`, against a server on the loopback interface."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from ioa.cli import main
from ioa.facility import load_instance
from ioa.facility.readers import holmberg as collection

FILE = b"1 2\n10 5\n3 4\n6 8\n"


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Serve a folder in place of the public source, with an empty cache."""
    monkeypatch.delenv("IOA_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.os_cache", lambda _: tmp_path / "cache")
    servers = []

    def serve(folder):
        server = HTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(collection, "SOURCE", f"http://127.0.0.1:{server.server_port}/")
        servers.append(server)
        return server

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def server(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(collection, "checksums", lambda: {"p1": hashlib.sha256(FILE).hexdigest()})
    (tmp_path / "public").mkdir()
    (tmp_path / "public/p1").write_bytes(FILE)
    return serve(tmp_path / "public")


def test_fetch_makes_an_instance_loadable_by_name(server, capsys):
    assert main(["solve", "p1"]) == 2
    assert "run 'ioa fetch'" in capsys.readouterr().err
    assert main(["fetch"]) == 0
    assert load_instance("p1").demand.tolist() == [3, 4]
    assert main(["fetch"]) == 0
    first, second = capsys.readouterr().out.splitlines()
    assert "1 downloaded" in first and "0 downloaded" in second


def test_a_damaged_copy_in_the_cache_is_replaced(server, tmp_path):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache/p1").write_bytes(FILE[:5])
    assert main(["fetch"]) == 0
    assert (tmp_path / "cache/p1").read_bytes() == FILE


def test_ioa_data_receives_the_files_but_loses_none(server, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("IOA_DATA", str(tmp_path / "mine"))
    assert main(["fetch"]) == 0
    assert (tmp_path / "mine/p1").read_bytes() == FILE
    (tmp_path / "mine/p1").write_text("edited")
    assert main(["fetch"]) == 2
    assert "differs from the published file" in capsys.readouterr().err
    assert (tmp_path / "mine/p1").read_text() == "edited"


def test_a_wrong_checksum_leaves_no_file(server, tmp_path, capsys):
    (tmp_path / "public/p1").write_text("something else")
    assert main(["fetch"]) == 2
    assert "checksum" in capsys.readouterr().err
    assert not list((tmp_path / "cache").iterdir())


def test_offline_the_message_says_where_to_put_the_files(server, tmp_path, capsys):
    server.RequestHandlerClass = lambda *_: None  # every connection is dropped unanswered
    assert main(["fetch"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "could not download" in line and f"p1 to p71 into {tmp_path / 'cache'}" in line


def test_the_pinned_checksums_are_those_of_the_real_files(holmberg, serve, tmp_path):
    server = serve(holmberg)
    assert main(["fetch", "--source", f"http://127.0.0.1:{server.server_port}"]) == 0
    assert len(list((tmp_path / "cache").iterdir())) == 71

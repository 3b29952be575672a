from hashlib import sha256
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest

import real_data
from saomnb.core.errors import DataError
from saomnb.data import datasets
from saomnb.data.datasets import files

NAME = "kapferer/kapferer.txt"
CONTENT = (b"0 " * 39 + b"\n") * 156


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.n_requests += 1
        if self.server.status:
            self.send_response(self.server.status)
            self.end_headers()
            self.wfile.write(self.server.content)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A server on this machine, which is the only address that the manifest knows."""
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.status, server.content, server.n_requests = 200, CONTENT, 0
    Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    entry = {"url": f"http://127.0.0.1:{server.server_port}/file", "sha256": sha256(CONTENT).hexdigest()}
    monkeypatch.setattr(files, "manifest", lambda: {NAME: entry})
    monkeypatch.setattr(files, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(real_data, "_attempt", real_data._attempt.__wrapped__)
    monkeypatch.delenv("SAOMNB_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    server.shutdown()
    server.server_close()


def test_a_file_is_downloaded_once_and_again_if_damaged(server, tmp_path):
    assert datasets.load("kapferer").n_actors == 39
    datasets.load("kapferer")
    assert server.n_requests == 1
    (tmp_path / "cache" / NAME).write_text("damaged")
    datasets.load("kapferer")
    assert server.n_requests == 2


@pytest.mark.parametrize(
    ("status", "cause"), [(404, "answered 404"), (200, "wrong checksum"), (None, "connection failed")]
)
def test_a_failed_download_names_the_file_and_the_remedy(server, tmp_path, status, cause):
    server.status, server.content = status, b"Please log in"
    with pytest.raises(DataError, match=f"{NAME}: .*{cause}.*SAOMNB_DATA"):
        datasets.load("kapferer")
    assert not (tmp_path / "cache" / NAME).exists()


def test_a_cache_that_cannot_be_written(server, tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    with pytest.raises(DataError, match="cache folder cannot be written"):
        datasets.load("kapferer")


def test_a_local_folder_is_checked_and_replaces_downloads(server, tmp_path, monkeypatch):
    monkeypatch.setenv("SAOMNB_DATA", str(tmp_path))
    with pytest.raises(DataError, match=r"kapferer\.txt cannot be read"):
        datasets.load("kapferer")
    (tmp_path / "kapferer").mkdir()
    (tmp_path / NAME).write_bytes(CONTENT[2:])
    with pytest.raises(DataError, match="checksum differs"):
        datasets.load("kapferer")
    (tmp_path / NAME).write_bytes(CONTENT)
    assert datasets.load("kapferer").n_actors == 39
    assert server.n_requests == 0


def test_village_and_the_listing_need_no_download(server):
    assert datasets.load("village").n_actors == datasets.available().loc["village", "actors"] == 30
    assert server.n_requests == 0


def test_tests_skip_only_without_a_local_folder(server, tmp_path, monkeypatch):
    server.status = 404
    with pytest.raises(pytest.skip.Exception, match="kapferer"):
        real_data.load_real("kapferer")
    monkeypatch.setenv("SAOMNB_DATA", str(tmp_path))
    with pytest.raises(DataError):
        real_data.load_real("kapferer")

"""Against a server on loopback."""

import hashlib
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

import dogfish_core as dc
from dogfish_core.io import download

CONTENT = b"survey" * 1000
FILE = download.Remote("owner/repo/sets.rda", hashlib.sha256(CONTENT).hexdigest())


@pytest.fixture
def server(monkeypatch):
    """`server.faults` are the failures of its next answers, by name or as (status, Retry-After). The clock is at 1970."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            fault, content = httpd.faults.pop(0) if httpd.faults else "", httpd.files[self.path[1:]]
            status, retry_after = fault if isinstance(fault, tuple) else (503 if fault == "busy" else 200, "")
            self.send_response(status)
            if retry_after:
                self.send_header("Retry-After", retry_after)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write({"cut": content[:100], "altered": content[::-1]}.get(fault, content))

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.faults, httpd.files, httpd.url = [], {FILE.path: CONTENT}, f"http://127.0.0.1:{httpd.server_port}"
        httpd.waits = []
        monkeypatch.setattr(download, "time", SimpleNamespace(sleep=httpd.waits.append, time=lambda: 0.0))
        threading.Thread(target=httpd.serve_forever, args=(0.02,), daemon=True).start()
        yield httpd
        httpd.shutdown()


def test_it_tries_again_and_does_not_fetch_twice(server, tmp_path):
    server.faults += ["busy", "cut", "altered"]
    assert download.fetch(FILE, tmp_path / "new", server.url)
    assert [(path.name, path.read_bytes()) for path in (tmp_path / "new").iterdir()] == [("sets.rda", CONTENT)]
    assert not download.fetch(FILE, tmp_path / "new", server.url)


@pytest.mark.parametrize(
    ("fault", "cause"), [("busy", "503"), ("cut", "IncompleteRead"), ("altered", "checksum is wrong")]
)
def test_a_failure_leaves_no_file(server, tmp_path, fault, cause):
    server.faults += [fault] * 2
    with pytest.raises(dc.DogfishError, match=f"in 2 tries.*{cause}"):
        download.fetch(FILE, tmp_path, server.url, retries=1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fault", "wait_s"),
    [((429, "7"), 7), ((503, "Thu, 01 Jan 1970 00:00:20 GMT"), 20), ((403, "60"), 60), ((503, "soon"), 1)],
)
def test_it_waits_as_long_as_the_server_asks(server, tmp_path, fault, wait_s):
    server.faults.append(fault)
    assert download.fetch(FILE, tmp_path, server.url)
    assert server.waits == [wait_s]


@pytest.mark.parametrize(
    ("fault", "cause"), [((404, ""), "404 Not Found"), ((403, ""), "403"), ((429, "3600"), "a wait of 3,600 s")]
)
def test_a_hopeless_request_is_made_once(server, tmp_path, fault, cause):
    server.faults += [fault] * 2
    with pytest.raises(dc.DogfishError, match=cause):
        download.fetch(FILE, tmp_path, server.url)
    assert (len(server.faults), server.waits, list(tmp_path.iterdir())) == (1, [], [])


def test_a_tls_failure_is_named(server, tmp_path, monkeypatch):
    monkeypatch.setattr(
        server.RequestHandlerClass, "handle", lambda self: self.wfile.write(self.request.recv(4096) and CONTENT)
    )
    with pytest.raises(dc.DogfishError, match="TLS failed.*REQUESTS_CA_BUNDLE") as refusal:
        download.fetch(FILE, tmp_path, server.url.replace("http:", "https:"))
    assert "no connection" not in str(refusal.value)


@pytest.mark.skipif(os.name != "posix", reason="file modes are POSIX's")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o002, 0o664)])
def test_a_file_gets_the_users_usual_mode(server, tmp_path, umask, mode):
    before = os.umask(umask)
    try:
        download.fetch(FILE, tmp_path, server.url)
    finally:
        os.umask(before)
    assert (tmp_path / FILE.name).stat().st_mode & 0o777 == mode


def test_a_folder_that_cannot_be_made_is_named(server, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(dc.DogfishError, match="cannot write .*sets.rda"):
        download.fetch(FILE, tmp_path / "file", server.url)


def test_the_users_own_file_is_not_replaced(server, tmp_path):
    (tmp_path / "sets.rda").write_text("mine")
    with pytest.raises(dc.DogfishError, match="not the public file"):
        download.fetch(FILE, tmp_path, server.url)
    assert (tmp_path / "sets.rda").read_text() == "mine"


def test_a_git_blob_id_serves_as_a_checksum(tmp_path):
    (tmp_path / "file").write_bytes(b"hello\n")
    assert download.Remote("file", "ce013625030ba8dba906f756967f9e9ca394464a").matches(
        tmp_path / "file"
    )  # git hash-object


def test_the_command_gets_the_real_files(server, shared_data, tmp_path):
    expected = {}
    folders = {
        "downloads": download.SURVEY_FILES,
        "more_downloads": download.MORE_FILES,
        "more_records": download.MORE_RECORDS,
    }
    for folder, remotes in folders.items():
        for remote in remotes:
            content = (shared_data / folder / remote.subfolder / remote.name).read_bytes()
            server.files[remote.path] = expected[tmp_path / remote.subfolder / remote.name] = content
    command = [sys.executable, "-m", "dogfish_core", "download", tmp_path, "--base-url", server.url]
    assert subprocess.run(command, capture_output=True, text=True).stdout.count("checksum verified") == 22
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == expected

"""Against a server on loopback."""

import hashlib
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import dogfish_core as dc
from dogfish_core.io import download

CONTENT = b"survey" * 1000
FILE = download.Remote("owner/repo/sets.rda", hashlib.sha256(CONTENT).hexdigest())


@pytest.fixture
def server(monkeypatch):
    """`server.faults` are the failures of its next answers; `server.files` has the content by name."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            fault, content = httpd.faults.pop(0) if httpd.faults else "", httpd.files[self.path.rpartition("/")[2]]
            self.send_response(503 if fault == "busy" else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write({"cut": content[:100], "altered": content[::-1]}.get(fault, content))

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.faults, httpd.files, httpd.url = [], {FILE.name: CONTENT}, f"http://127.0.0.1:{httpd.server_port}"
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
    server.files = {
        remote.name: (shared_data / "downloads" / remote.name).read_bytes() for remote in download.SURVEY_FILES
    }
    command = [sys.executable, "-m", "dogfish_core", "download", tmp_path, "--base-url", server.url]
    assert subprocess.run(command, capture_output=True, text=True).stdout.count("checksum verified") == 7
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == server.files

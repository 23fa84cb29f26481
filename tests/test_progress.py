"""Progress shows to someone who is watching, and is never saved."""

import io
import sys

import pytest
from jupyter_client.manager import start_new_kernel

from dogfish_core import progress

WORK = "from dogfish_core.progress import counted; list(counted(range(3), 3, 'Peels'));"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("stream", "shown"), [(Terminal(), True), (io.StringIO(), False)])
def test_a_terminal_gets_a_bar_and_a_log_file_none(stream, shown, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream)
    assert list(progress.counted("abc", 3, "Peels")) == list("abc")
    assert ("Peels: 0/3" in stream.getvalue()) == shown


def test_a_kernel_of_the_runner_keeps_its_bar_in_a_file_until_the_end(tmp_path, monkeypatch):
    monkeypatch.setenv(progress.FOLDER_VARIABLE, str(tmp_path))
    during = [next(tmp_path.iterdir()).read_text(encoding="utf-8") for _ in progress.counted("a", 1, "Peels")]
    assert during[0].startswith("Peels: 0/1")
    assert next(tmp_path.iterdir()).read_text(encoding="utf-8") == ""


def test_jupyterlab_gets_a_bar_that_is_erased_and_a_batch_run_nothing():
    manager, client = start_new_kernel()
    shown = {True: [], False: []}
    try:
        for interactive, messages in shown.items():
            client.execute_interactive(WORK, allow_stdin=interactive, output_hook=messages.append, timeout=60)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    live = [each["content"]["data"] for each in shown[True] if "data" in each["content"]]
    assert any("Peels" in each.get("text/plain", "") for each in live) and not any(live[-1].values())
    assert {each["msg_type"] for each in shown[False]} <= {"status", "execute_input"}

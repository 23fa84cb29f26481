"""Starting kernels as forks of one warm process (fork_server.py), which spares each some seconds of imports."""

import contextlib
import json
import re
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.provisioning import LocalProvisioner

from dogfish_core._doors import homes
from dogfish_core.pipeline.project import PACKAGE

_IMPORT = re.compile(r"^(?:import (?=dogfish_core)|from (dogfish_core[\w.]*) import )(\([^)]*|.*)", re.MULTILINE)
_MEMBER = re.compile(r"([\w.]+)(?: as (\w+))?")
_SETS_UP_LIBRARIES = re.compile(r"\b(environ|putenv|load_dotenv|sys\.path|import jax|from jax)\b|%(set_)?env\b")


def suits(sources: Sequence[str]) -> bool:
    """Only Linux forks such a process safely. A notebook that may set a library up must be the first to import it."""
    return sys.platform == "linux" and not any(map(_SETS_UP_LIBRARIES.search, sources))


def imported_modules(sources: Sequence[str]) -> list[str]:
    """The modules of this package that a notebook's cells import, or reach through a lazy door."""
    code, names = "\n".join(sources), []
    for parent, members in _IMPORT.findall(code):
        for member, alias in _MEMBER.findall(members):
            name = f"{parent}.{member}" if parent else member
            used = re.findall(rf"\b{re.escape(alias or member)}\.(\w+)", code)
            names += [parent, name, *(f"{name}.{each}" for each in used)]
    modules = [each for name in names if name.startswith("dogfish_core") for each in (name, _home(name))]
    paths = {name: PACKAGE.parent.joinpath(*name.split(".")) for name in modules}
    return [name for name, path in paths.items() if path.is_dir() or path.with_suffix(".py").is_file()]


def _home(name: str) -> str:
    """The module that a door takes `package.member` from, or else the name itself."""
    package, _, member = name.rpartition(".")
    return homes(package)[member][0] if member in homes(package) else name


class ForkedProcess:
    """As much of Popen as jupyter_client uses, for a process that is not our child."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid, self._process = pid, psutil.Process(pid)

    def poll(self) -> int | None:
        """None while it runs. Only its parent can know the true exit status."""
        with contextlib.suppress(psutil.NoSuchProcess):
            if self._process.is_running() and self._process.status() != psutil.STATUS_ZOMBIE:
                return None
        return 1

    wait = poll  # called only once it has ended

    def send_signal(self, number: int) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            self._process.send_signal(number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)

    def terminate(self) -> None:
        self.send_signal(signal.SIGTERM)


class ForkServer:
    """The warm process. Its kernels have the environment `env`, and the present working folder."""

    def __init__(self, env: Mapping[str, str]) -> None:
        self._socket, theirs = socket.socketpair()
        self._lock, self._used = threading.Lock(), False
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("fork_server.py"), str(theirs.fileno())],
                env=env,
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C is for the runner, which then stops the kernels
            )

    def fork(self, arguments: Sequence[str], modules: Sequence[str]) -> ForkedProcess | None:
        """A kernel that has imported `modules`, or None if the server has died."""
        with self._lock, contextlib.suppress(OSError, ValueError, psutil.NoSuchProcess):
            self._used = True
            self._socket.sendall(json.dumps({"arguments": arguments, "modules": modules}).encode() + b"\n")
            return ForkedProcess(int(self._socket.recv(64)))
        return None

    def close(self) -> None:
        """End the server and any kernels that it still has."""
        self._socket.close()
        if not self._used:  # it may be still importing
            self.process.kill()
        self.process.wait()


class ForkingProvisioner(LocalProvisioner):
    """Asks `server` for the kernel, and failing that starts it the usual way."""

    server: ForkServer
    modules: Sequence[str] = ()

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> Any:
        if not (process := self.server.fork(cmd[cmd.index("-f") :], self.modules)):
            return await super().launch_kernel(cmd, **kwargs)
        self.process, self.pid, self.pgid = process, process.pid, process.pid  # type: ignore[assignment]
        return self.connection_info

"""Executing notebooks with papermill, in kernels that can be stopped at once."""

import logging
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from dogfish_core.errors import DogfishError
from dogfish_core.pipeline.catalogue import Entry
from dogfish_core.pipeline.project import FINAL_VARIABLE, OUT_VARIABLE, PROJECT_VARIABLE, Project

logging.getLogger("papermill").addHandler(logging.NullHandler())  # failures are reported once, below
# As ipykernel_launcher, but without the debugger. Imports and figures make many small objects, so garbage waits longer.
_LAUNCH = (
    "import gc, sys; del sys.path[0]; gc.set_threshold(200_000); sys.modules['debugpy'] = None; "
    "from ipykernel.kernelapp import launch_new_instance; launch_new_instance()"
)


class NotebookFailed(DogfishError):
    """A notebook stopped before its end. `cause` is the reason alone."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause or message


class Kernels:
    """Runs notebooks of one project, from any number of threads."""

    def __init__(self, project: Project) -> None:
        # Notebooks run side by side, so threads within one would only contend.
        threads = {name: os.environ.get(name, "1") for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")}
        folders = {PROJECT_VARIABLE: project.root, OUT_VARIABLE: project.out, FINAL_VARIABLE: project.final or ""}
        env = {name: str(folder) for name, folder in folders.items()} | threads
        argv = [sys.executable, "-c", _LAUNCH, "-f", "{connection_file}", "--log-level=ERROR"]
        self._spec = KernelSpec(
            argv=[*argv, "--HistoryManager.enabled=False"],
            language="python",
            env={name: value.replace("$", "$$") for name, value in env.items()},  # Jupyter expands $
        )
        self._managers: list[AsyncKernelManager] = []

    def _manager_class(self) -> type[AsyncKernelManager]:
        spec, managers = self._spec, self._managers

        class ThisPython(AsyncKernelManager):
            def __init__(self, **options: Any) -> None:
                super().__init__(**options)
                managers.append(self)

            @property
            def kernel_spec(self) -> KernelSpec:
                return spec

        return ThisPython

    def execute(self, entry: Entry, overrides: dict[str, Any], target: Path) -> None:
        """Run a notebook and save it, executed, as `target`."""
        target.parent.mkdir(exist_ok=True)
        try:
            papermill.execute_notebook(
                _literal(entry.path),
                _literal(target),
                parameters=overrides,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                kernel_manager_class=self._manager_class(),
                shutdown_kernel="immediate",
            )
        except papermill.PapermillExecutionError as error:
            raise NotebookFailed(_account(entry, error, bool(overrides), target), error.evalue or error.ename) from None
        except DeadKernelError:
            raise NotebookFailed(
                f"{entry.path.name} failed: its kernel died; if memory ran out, try --jobs 1"
            ) from None

    def kill(self) -> None:
        """Stop every kernel that is still running."""
        for manager in self._managers:
            if process := getattr(manager.provisioner, "process", None):
                process.kill()


def _literal(path: Path) -> str:
    """papermill takes {name} in a path for a parameter."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _account(entry: Entry, error: papermill.PapermillExecutionError, injected: bool, executed: Path) -> str:
    with tempfile.NamedTemporaryFile(prefix=f"failed_{entry.path.stem}_", suffix=".ipynb", delete=False) as copy:
        copy.write(executed.read_bytes())
    cell = error.cell_index + (0 if injected else 1)  # counted from 1, without the cell that papermill adds
    first_line = error.source.strip().partition("\n")[0][:80]
    return (
        f"{entry.path.name} failed in cell {cell} (`{first_line}`)\n{error.ename}: {error.evalue}\n"
        "Earlier results are unchanged. With --keep-going, the notebooks that do not need this one would still run.\n"
        f"The notebook as far as it ran is {copy.name}"
    )

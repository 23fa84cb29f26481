"""A progress bar for long work, wherever someone is watching. Batch runs and saved notebooks keep none of it."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

FOLDER_VARIABLE = "DOGFISH_PROGRESS"  # where `dogfish run` looks for its kernels' bars
_FORMAT = "{desc}: {n}/{total} |{bar:12}| {elapsed}"


class _Line(io.TextIOBase):
    """Passes on each line that tqdm draws."""

    encoding = "utf-8"

    def __init__(self, show: Callable[[str], object]) -> None:
        self.show = show

    def write(self, text: str) -> int:
        self.show(text.strip())
        return len(text)


def counted[Item](items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """The items, with a bar that is erased at the end."""
    if not (label and (screen := _screen())):
        yield from items
        return
    from tqdm import tqdm

    with tqdm(items, label, total, leave=False, file=screen, bar_format=_FORMAT) as bar:
        yield from bar


def _screen() -> object:
    if folder := os.environ.get(FOLDER_VARIABLE):
        return _Line(lambda text: Path(folder, str(os.getpid())).write_text(text, encoding="utf-8"))
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if kernel := getattr(shell, "kernel", None):
        # JupyterLab lets a cell ask for input. papermill and nbval, whose outputs are saved and compared, do not.
        return _in_cell() if kernel.get_parent().get("content", {}).get("allow_stdin") else None
    return sys.stderr if sys.stderr and sys.stderr.isatty() else None


def _in_cell() -> _Line:
    from IPython.display import DisplayHandle

    handle = DisplayHandle()
    handle.display({"text/plain": ""}, raw=True)
    return _Line(lambda text: handle.update({"text/plain": text} if text else {"text/html": ""}, raw=True))

"""Where a project's files are. Every path is resolved here, whichever folder a notebook starts in."""

import hashlib
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from dogfish_core.errors import InputError

PACKAGE = Path(__file__).resolve().parents[1]
PROJECT_VARIABLE = "DOGFISH_PROJECT"
OUT_VARIABLE = "DOGFISH_OUT"
FINAL_VARIABLE = "DOGFISH_FINAL_OUT"
# A wheel carries the notebooks, data and manual inside the package; in a checkout they are beside it.
TEMPLATE = PACKAGE / "template" if (PACKAGE / "template").is_dir() else PACKAGE.parent


@dataclass(frozen=True)
class Project:
    """A folder with notebooks/ and data/, and the folder that its results go to.

    During a run, `out` is a temporary folder, and `final` is where its results will land.
    """

    root: Path
    out: Path
    final: Path | None = None

    def __post_init__(self) -> None:
        executed, sources = self.out / "notebooks", self.root / "notebooks"
        if _is_project(self.out) or executed.is_dir() and sources.is_dir() and executed.samefile(sources):
            raise InputError(
                f"results cannot go to {self.out}: its notebooks/ are the sources, and would be overwritten; "
                f"choose another folder, such as {self.out / 'reports'}"
            )

    @classmethod
    def find(cls, out: str | Path | None = None) -> Project:
        """The project that holds the working folder, or else the one that came with the package."""
        here = Path(os.environ.get(PROJECT_VARIABLE) or Path.cwd()).resolve()
        root = next(filter(_is_project, (here, *here.parents)), TEMPLATE)
        default = (here if root.is_relative_to(PACKAGE) else root) / "reports"
        final = Path(os.environ[FINAL_VARIABLE]) if os.environ.get(FINAL_VARIABLE) else None
        return cls(root, Path(out or os.environ.get(OUT_VARIABLE) or default).expanduser().resolve(), final)

    def locate(self, path: str | Path) -> Path:
        """A user's path: from the working folder if it is there, or else from the project's.

        During a run, a path among the results gives this run's copy, and not the one that is about to be replaced.
        """
        path = Path(path).expanduser()
        if (name := self.result_name(path)) and without_sheet(self.out / name).is_file():
            return self.out / name
        return (path if without_sheet(path).exists() else self.root / path).absolute()

    def result_name(self, path: str | Path) -> str:
        """A path's name within the results, however it is spelt; empty if it lies elsewhere."""
        path, out = Path(path).resolve(), (self.final or self.out).resolve()
        return path.relative_to(out).as_posix() if path.is_relative_to(out) else ""

    def portable(self, path: Path) -> str:
        """A name for a file that still holds when the project or its results move."""
        for prefix, folder in (("{out}", self.out), ("{project}", self.root)):
            if path.is_relative_to(folder):
                return f"{prefix}/{path.relative_to(folder).as_posix()}"
        return str(path)

    def expand(self, portable: str) -> Path:
        """The inverse of `portable`."""
        prefix, _, rest = portable.partition("/")
        folder = {"{out}": self.out, "{project}": self.root}.get(prefix)
        return folder / rest if folder else Path(portable)


def _is_project(folder: Path) -> bool:
    return (folder / "data/published").is_dir() and (folder / "notebooks").is_dir()


def start_project(folder: Path) -> list[Path]:
    """Copy the package's notebooks, data and manual to `folder`. Returns the files left alone because the user's differ."""
    sources = [
        path
        for part in ("notebooks", "data", "docs")
        for path in sorted((TEMPLATE / part).rglob("*"))
        if path.is_file()
    ]
    kept = []
    for source in sources:
        relative = source.relative_to(TEMPLATE)
        if any(part.startswith((".", "__pycache__")) for part in relative.parts):
            continue
        target = folder / relative
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
        elif file_hash(target) != file_hash(source):
            kept.append(target)
    return kept


def without_sheet(path: str | Path) -> Path:
    """`book.xlsx::Sets` names the file book.xlsx."""
    return Path(str(path).partition("::")[0])


def file_hash(path: Path) -> str | None:
    """SHA-256 of a file's content, or None if there is no such file."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

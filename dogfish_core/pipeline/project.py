"""Where a project's files are. Every path is resolved here, whichever folder a notebook starts in."""

import hashlib
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
PROJECT_VARIABLE = "DOGFISH_PROJECT"
OUT_VARIABLE = "DOGFISH_OUT"
# A wheel carries the notebooks and data inside the package; in a checkout they are beside it.
TEMPLATE = PACKAGE / "template" if (PACKAGE / "template").is_dir() else PACKAGE.parent


@dataclass(frozen=True)
class Project:
    """A folder with notebooks/ and data/, and the folder that its results go to."""

    root: Path
    out: Path

    @classmethod
    def find(cls, out: str | Path | None = None) -> "Project":
        """The project that holds the working folder, or else the one that came with the package."""
        here = Path(os.environ.get(PROJECT_VARIABLE) or Path.cwd()).resolve()
        holders = (each for each in (here, *here.parents) if (each / "data/published").is_dir())
        root = next((each for each in holders if (each / "notebooks").is_dir()), TEMPLATE)
        default = (here if root.is_relative_to(PACKAGE) else root) / "reports"
        return cls(root, Path(out or os.environ.get(OUT_VARIABLE) or default).expanduser().resolve())

    def locate(self, path: str | Path) -> Path:
        """A user's path: from the working folder if it is there, or else from the project's."""
        path = Path(path).expanduser()
        return (path if without_sheet(path).exists() else self.root / path).absolute()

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


def start_project(folder: Path) -> list[Path]:
    """Copy the package's notebooks and data to `folder`. Returns the files left alone because the user's differ."""
    sources = [
        path for part in ("notebooks", "data") for path in sorted((TEMPLATE / part).rglob("*")) if path.is_file()
    ]
    kept = []
    for source in sources:
        relative = source.relative_to(TEMPLATE)
        if any(part.startswith(".") for part in relative.parts):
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

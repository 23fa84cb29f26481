"""What is said about a user's input while the work goes on.

A function tells a note where it finds it. Whoever builds a result collects the notes, and the result carries them.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from dogfish_core.errors import DataWarning

PACKAGE = str(Path(__file__).parents[1])  # a warning points at the first line outside it


class Note(str):
    """What was left out, filled in or doubted. A doubt could change the answer, so it must reach the reader."""

    is_doubt: bool
    is_announced: bool  # as a DataWarning, if nobody collects it

    def __new__(cls, text: str, is_doubt: bool = True, is_announced: bool = False) -> Note:
        note = super().__new__(cls, text)
        note.is_doubt = bool(is_doubt)
        note.is_announced = note.is_doubt or is_announced
        return note

    def as_sentence(self) -> Note:
        return Note(f"{self[0].upper()}{self[1:].removesuffix('.')}.", self.is_doubt, self.is_announced)


def _warn(note: Note) -> None:
    if note.is_announced:
        warnings.warn(str(note), DataWarning, skip_file_prefixes=(PACKAGE,))


_listener: ContextVar[Callable[[Note], None]] = ContextVar("listener", default=_warn)


def tell(text: str, is_doubt: bool = True) -> None:
    """Give a note to whoever collects them. If nobody does, a doubt becomes a DataWarning. A `Note` keeps its kind."""
    _listener.get()(text if isinstance(text, Note) else Note(text, is_doubt))


def announced(text: str) -> Note:
    """No doubt, but the user should hear of it at once: a guess that will be tried the other way, or rows not used."""
    return Note(text, is_doubt=False, is_announced=True)


def mention(text: str) -> None:
    """Tell a note that is no doubt."""
    tell(text, is_doubt=False)


@contextmanager
def collected(pass_on: bool = False) -> Iterator[list[Note]]:
    """The list of the notes that are told within, each once. With `pass_on`, they also go where they would have gone."""
    notes: list[Note] = []
    outer = _listener.get()

    def keep(note: Note) -> None:
        if note not in notes:
            notes.append(note)
            if pass_on:
                outer(note)

    token = _listener.set(keep)
    try:
        yield notes
    finally:
        _listener.reset(token)

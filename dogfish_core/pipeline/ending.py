"""Ending a notebook early, with its results so far saved, as a success."""


class Ended(Exception):
    """Stops the cells that follow. papermill counts an error named SystemExit, with no message, as a normal end.

    A real SystemExit would do, but that IPython then prints advice on how to quit.
    """

    def _render_traceback_(self) -> list[str]:
        return ["The remaining cells are skipped."]


Ended.__name__ = "SystemExit"

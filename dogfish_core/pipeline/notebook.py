"""What a notebook uses to read its inputs and to show and keep its results."""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256
from html import escape
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from dogfish_core import compilation_cache
from dogfish_core.errors import DataWarning, InputError, MissingResult, NotEstimable
from dogfish_core.io.published import read_published
from dogfish_core.pipeline import audit, cache, catalogue, store
from dogfish_core.pipeline.ending import Ended
from dogfish_core.pipeline.parameters import conform, refuse_unknown, without_effect
from dogfish_core.pipeline.project import Project, file_hash, without_sheet
from dogfish_core.report import ledger, style, tables
from dogfish_core.report.checks import Checks
from dogfish_core.survey import years
from dogfish_core.tables import Column, validate
from dogfish_core.tables.reading import read_table
from dogfish_core.tables.text import read_text

# These do not change what a ledger row compares.
_NEUTRAL_PARAMETERS = {"out_dir", "raw_dir", "column_names", "scheduler", *catalogue.COMMON_DEFAULTS}
_NAN = re.compile(r"[+-]?\bnan\b%?")
_SHOW_WARNING = warnings.showwarning


class Notebook:
    """`nb = Notebook("landings", globals(), document="csas_2007_089")` follows the parameters cell.

    It checks the parameters, converting them in place. Nothing is written until `finish`.
    `basis` is what its figures and tables rest on, unless a call gives another.
    """

    def __init__(self, name: str, namespace: dict[str, Any], document: str = "", basis: str = "") -> None:
        self.name, self.document, self.basis, self._namespace = name, document, basis, namespace
        self._catalogue = catalogue.read_catalogue(Project.find().root)
        defaults = self._catalogue[catalogue.find(self._catalogue, name)].defaults
        refuse_unknown(namespace, defaults)
        self.parameters = {key: conform(key, namespace.get(key, each), each) for key, each in defaults.items()}
        namespace.update(self.parameters)
        self.project = Project.find(self.parameters.get("out_dir"))
        changed = [key for key in defaults if self.parameters[key] != defaults[key] and key not in _NEUTRAL_PARAMETERS]
        idle = without_effect(self.parameters, defaults)
        self._given_files = [key for key in changed if key.endswith("_file") and self.parameters[key]]
        self.ledger = ledger.Ledger(document, [key for key in changed if key not in idle])
        self._inputs: dict[str, str | None] = {}
        self._files: dict[str, bytes] = {}
        self._captions: dict[str, str] = {}
        self._notes: list[str] = []
        self._shown: dict[str, str] = {}
        self._ended = ""
        style.use()
        if get_ipython():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = self._show_warning
            compilation_cache.keep_compilations()
        for sentence in idle.values():
            self.note(sentence)

    def path(self, path: str | Path) -> Path:
        """Find an input file, and note it so that the notebook runs again when the file changes."""
        found = self.project.locate(path)
        if not without_sheet(found).is_file():
            raise InputError(f"{path}: no such file; give its full path, or its path from the project's folder")
        self._inputs[self.project.portable(without_sheet(found))] = file_hash(without_sheet(found))
        return found

    def read(self, path: str | Path, columns: Iterable[Column] = (), unique: Sequence[str] = ()) -> pd.DataFrame:
        """A user's table, checked against `columns` after the notebook's `column_names` parameter is applied.

        If its `basis` column says simulated or reconstructed, all later results say so, here and in later notebooks.
        """
        table = tables.as_typed(read_table(self.path(path)))  # it may be one of our own results
        self._inherit(table["basis"].astype("str").str.lower().unique() if "basis" in table else ())
        return validate(table, columns, unique=unique, column_names=self.parameters.get("column_names"))

    def text(self, path: str | Path) -> str:
        """A user's text file, such as model settings, in any encoding that tables may have."""
        return read_text(self.path(path), path)

    def published(self, table: str, document: str = "", corrected: bool = True) -> pd.DataFrame:
        """A printed table, such as `table_13`, of this notebook's document or another."""
        folder, document = self.project.root / "data/published", document or self.document
        printed = read_published(folder, document, table, corrected)
        self.path(folder / "corrections.csv")
        self.path(folder / document / f"{table}.csv")
        return printed

    def derived(self, name: str) -> pd.DataFrame:
        """Survey-wide estimates: from the survey files if `raw_dir` has them, or else from data/derived."""
        if raw_dir := self.parameters.get("raw_dir"):
            from dogfish_core.pipeline.derive import derive_one  # slow to import, and seldom needed

            content, files = derive_one(
                folder := self.project.locate(raw_dir), name, self.parameters.get("raw_options")
            )
            for file in files:
                self.path(file)
            if content:
                table = tables.from_csv(io.BytesIO(content))
                holds = f" It holds {years.held(table)}." if name.endswith(("survey_indices", "centres")) else ""
                names = ", ".join(file.relative_to(folder).as_posix() for file in files)
                self.say(f"{name} was recomputed from {names}.{holds}")
                return table
            self.say(f"{name} is the stored estimate: raw_dir does not hold the survey files that it needs.")
        return tables.from_csv(self.path(self.project.root / "data/derived" / f"{name}.csv"))

    def result(self, notebook: str, table: str, default: Any = ...) -> pd.DataFrame:
        """A table saved by an earlier notebook. Write the name as a literal: the runner reads it to set the order.

        If that notebook ended before the table (see `require`), this one ends too, unless there is a `default`.
        """
        if default is not ... and self._unreached(notebook, f"tables/{table}.csv"):
            return default
        return tables.from_csv(self.result_path(notebook, f"tables/{table}.csv"))

    def result_path(self, notebook: str, name: str) -> Path:
        """A file saved by an earlier notebook."""
        if reason := self._unreached(notebook, name):
            self._end(reason, f"it needs {Path(name).stem} from {notebook}")
        self._inherit([store.read_record(self.project.out, notebook).get("input_basis", "")])
        return self._earlier(notebook, name)

    def result_text(self, notebook: str, name: str) -> str:
        """The text of a file saved by an earlier notebook."""
        return self.text(self.result_path(notebook, name))

    def whole_ledger(self) -> pd.DataFrame:
        """The ledger rows of the documents' other notebooks, which the runner therefore runs first."""
        others = [name for name in self._catalogue if name in self._catalogue[self.name].needs]
        for name in others:
            self._earlier(name, store.record_name(name))
        return ledger.to_frame(row for name in others for row in store.read_record(self.project.out, name)["ledger"])

    def estimable[Case, Estimate](
        self, cases: Iterable[Case], estimate: Callable[[Case], Estimate], title: str, needed: bool = False
    ) -> dict[Case, Estimate]:
        """Each case's estimate. One that is not estimable is left out, with a sentence: `title` has a {} for its parts.

        If the cases are `needed` and none is estimable, the notebook stops.
        """
        found, reasons = {}, []
        for case in dict.fromkeys(cases):
            try:
                found[case] = estimate(case)
            except NotEstimable as reason:
                parts = case if isinstance(case, tuple) else (case,)
                reasons.append(f"{title.format(*parts)} is not estimable: {reason}.")
                self.say(reasons[-1])
        if needed and reasons and not found:
            raise NotEstimable(" ".join(reasons))
        return found

    def require[Estimate](self, make: Callable[[], Estimate], what: str = "its input") -> Estimate:
        """What `make` gives. If that is not estimable, the notebook says why, saves its results so far, and ends."""
        try:
            return make()
        except NotEstimable as reason:
            self._end(str(reason).rstrip("."), f"{what} is not estimable")

    def say(self, finding: str, unless: str = "") -> None:
        """Show a sentence built from results, here and in the report. `unless` says what is lacking for it, if anything."""
        finding = f"Not estimable. {unless}" if unless else _NAN.sub("(not estimable)", finding)
        finding = self.without_folders(finding)
        _show({"text/html": f"<p>{escape(finding)}</p>", "text/plain": finding}, kind="finding")

    def note(self, doubt: str) -> None:
        """Say once, here, in the report and in the terminal, what was found in the input or left out of it."""
        doubt = self.without_folders(doubt)
        if doubt not in self._notes:
            self._notes.append(doubt)
            _show({"text/html": f"<p><b>Note on the input.</b> {escape(doubt)}</p>", "text/plain": doubt}, kind="note")

    @property
    def notes(self) -> list[str]:
        """All that `note` has said."""
        return list(self._notes)

    def save(self, frame: pd.DataFrame, name: str, caption: str = "", *, basis: str = "") -> None:
        """Keep tables/NAME.csv without showing it. Simulated or reconstructed tables get a `basis` column."""
        basis = self._basis(basis, name)
        if basis in style.STAMPS and "basis" not in frame:
            frame = frame.assign(basis=basis)
        self._files[f"tables/{name}.csv"] = tables.to_csv(frame)
        self._captions[name], self._shown[f"tables/{name}.csv"] = style.stamped(caption, basis), basis

    def save_file(self, name: str, content: str | bytes) -> None:
        """Keep any other file, by its path within the results."""
        self._files[name] = content.encode() if isinstance(content, str) else content

    def table(
        self,
        frame: pd.DataFrame,
        name: str,
        caption: str,
        *,
        basis: str = "",
        view: pd.DataFrame | list[str] | None = None,
        digits: int = 3,
    ) -> None:
        """Save a table and show it, or a more readable `view` (a frame, or some columns), to `digits` significant figures."""
        basis = self._basis(basis, name)
        self.save(frame, name, caption, basis=basis)
        if frame.empty and self.parameters.get("raw_dir"):
            return self.say(f"No rows, for want of these years or series: {caption}")
        caption = style.stamped(caption, basis)
        body = tables.to_html(frame if view is None else frame[view] if isinstance(view, list) else view, digits)
        shown = {"text/html": f"<p><b>{escape(caption)}</b></p>{body}", "text/plain": caption}
        _show(shown, kind="table", name=name, caption=caption, basis=basis)

    def figure(self, figure: Figure, name: str, caption: str, *, basis: str = "", alt: str = "") -> None:
        """Save figures/NAME.png, and any `figure_formats`, and show a small copy. The caption serves as alt text unless `alt` is given."""
        if not any(axis.has_data() for axis in figure.axes):
            return self.say(f"Not drawn, for want of these years or series: {caption}")
        basis = self._shown[f"figures/{name}.png"] = self._basis(basis, name)
        self._files[f"figures/{name}.png"], preview = style.render(figure, basis)
        for ending in self.parameters["figure_formats"]:
            self._files[f"figures/{name}.{ending}"] = style.vector(figure, basis, ending)
        caption = style.stamped(caption, basis)
        shown = {"image/png": preview, "text/plain": alt or caption}
        _show(shown, kind="figure", name=name, caption=caption, basis=basis, alt=alt or caption)
        _show({"text/html": f"<p><i>{escape(caption)}</i></p>"}, kind="caption")

    def prose(self, markdown: str) -> None:
        """Show a heading or a paragraph that belongs in only some runs. It is the project's text, never a user's."""
        _show({"text/markdown": markdown, "text/plain": markdown}, kind="prose")

    def audit(self) -> None:
        """Set this notebook's results beside the printed ones, by its files in notebooks/audit and data/published/checks."""
        rows = pd.read_csv(
            path := self.path(self.project.root / f"data/published/checks/{self.name}.csv"),
            dtype=str,
            keep_default_na=False,
            na_values=[""],
        )
        rows.attrs["source"] = path.name
        check = Checks(rows, self.ledger, self._shown)
        audit.call(
            self.path(catalogue.audit_path(self._catalogue[self.name].path)),
            self._namespace | {"nb": self, "check": check},
        )
        check.close()

    def finish(self) -> None:
        """Write all results together, and show this notebook's count of ledger verdicts."""
        out, rows = self.project.out, self.ledger.rows()
        if not self._ended:
            self._note_unread_files()
        record = {
            "software": cache.versions(),
            "parameters": self.parameters,
            "inputs": self._inputs,
            "outputs": {name: sha256(content).hexdigest() for name, content in self._files.items()},
            "captions": self._captions,
            "input_basis": self.ledger.input_basis,
            "ledger": rows,
            "notes": self._notes,
        } | ({"ended": self._ended} if self._ended else {})
        if both := [name for name in self._files if f"{{out}}/{name}" in self._inputs]:
            raise InputError(
                f"{both[0]} is an input of {self.name} and also its result, and would be overwritten; use a copy"
            )
        with store.locked(out, wait_s=30):
            earlier = store.read_record(out, self.name).get("outputs", {})
            store.write_all(out, {**self._files, store.record_name(self.name): store.to_json(record)}, remove=earlier)
        if rows:
            counts = ledger.count_verdicts(ledger.to_frame(rows), by=["item"])
            _show({"text/html": f"<p><b>Ledger rows</b></p>{tables.to_html(counts)}"}, kind="ledger")

    def _note_unread_files(self) -> None:
        """A parameter that notebooks share may have been meant for another."""
        shared = {key for entry in self._catalogue.values() if entry.name != self.name for key in entry.defaults}
        for key in (key for key in self._given_files if key not in shared):
            path = without_sheet(self.project.locate(self.parameters[key]))
            if self.project.portable(path) not in self._inputs:
                self.note(f"The parameter {key} has no effect in {self.name}, which did not need {path.name}.")

    def without_folders(self, text: str) -> str:
        """The page goes to other people, so it names a file without its folders."""
        for path in map(self.project.expand, self._inputs):
            text = text.replace(str(path), path.name)
        return text

    def _end(self, reason: str, lack: str) -> NoReturn:
        self._ended = reason
        self._notes.append(said := f"The rest of {self.name} is left out, because {lack}: {reason}.")
        _show({"text/html": f"<p>{escape(said)}</p>", "text/plain": said}, kind="finding", last="yes")
        self.finish()
        raise Ended from None

    def _unreached(self, notebook: str, name: str) -> str:
        """Why an earlier notebook ended before it saved a file, if it did."""
        record = store.read_record(self.project.out, notebook)
        if "ended" not in record or name in record["outputs"]:
            return ""
        self.path(self.project.out / store.record_name(notebook))  # so that this one runs again when that one does
        return record["ended"]

    def _basis(self, basis: str, name: str) -> str:
        if not (basis or self.basis):
            raise InputError(f"{name} has no basis; give basis= here or to Notebook, from: {', '.join(ledger.BASES)}")
        return self.ledger.weakened(basis or self.basis)

    def _show_warning(self, message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, DataWarning):
            return self.note(str(message))
        _SHOW_WARNING(message, category, *place, **more)

    def _earlier(self, notebook: str, name: str) -> Path:
        if not (self.project.out / name).is_file():
            raise MissingResult(f"{name} is missing; {self._what_to_run(catalogue.find(self._catalogue, notebook))}")
        return self.path(self.project.out / name)

    def _what_to_run(self, lacking: str) -> str:
        """All the earlier notebooks that have no results here, and not only the first that was asked for."""
        out = self.project.out
        needed = catalogue.select(self._catalogue, [lacking, *self._catalogue[self.name].needs])
        names = [name for name in needed if name == lacking or not store.read_record(out, name)]
        files = ", ".join(needed[name].path.name for name in names)
        last = [name for name in names if not any(name in needed[other].needs for other in names)]
        folder = "" if out == self.project.root / "reports" else f' --out "{self.project.final or out}"'
        ends = "its end" if len(names) == 1 else "their ends"
        return f"run {files} to {ends} first, or `dogfish run {' '.join(last)}{folder}`"

    def _inherit(self, bases: Iterable[str]) -> None:
        labels = {self.ledger.input_basis, *bases}
        self.ledger.input_basis = next((basis for basis in style.STAMPS if basis in labels), "")


def _show(bundle: dict[str, str], **for_report: str) -> None:
    display(bundle, raw=True, metadata={"dogfish": for_report})

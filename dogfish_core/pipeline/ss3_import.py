"""`dogfish import-ss3`: a Stock Synthesis folder written out as inputs for `dogfish run`."""

import re
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import pandas as pd
import yaml

from dogfish_core.errors import InputError
from dogfish_core.model.mix import MIX
from dogfish_core.model.settings.file import SETTINGS_VERSION
from dogfish_core.pipeline import store
from dogfish_core.pipeline.parameters import CONFIG_VERSION
from dogfish_core.report.tables import to_csv
from dogfish_core.ss3.data import read_data
from dogfish_core.ss3.reading import StockSynthesis, _with_tables
from dogfish_core.ss3.results import par_file
from dogfish_core.ss3.starter import find, read_starter
from dogfish_core.ss3.translation import Fields
from dogfish_core.tables.notes import Note

CONFIG = "config.yaml"
_RECORD = "imported.json"
_NAMES = ("catch.csv", "indices.csv", "lengths.csv", "notes.txt", "settings.yaml", "stock_synthesis.csv", CONFIG)
# A name that a table or a settings file would read back as a formula, a number, a truth value or a blank.
_NOT_A_NAME = re.compile(r"[-=+@'.~<].*|[\d.]+(e[-+]?\d+)?|na|n/a|nan|null|none|inf|true|false", re.IGNORECASE)


def import_ss3(folder: Path, out: Path) -> tuple[str, ...]:
    """Write the files, and give the notes. If the model is refused, the tables are written before that is said."""
    read = _read(folder)
    try:
        notes, inputs = read.model().notes, read.inputs()
    except InputError as error:
        _write(out, _tables(read.catch, read.indices, read.lengths, (*read.notes, str(error))))
        raise InputError(f"{error}\nThe tables and notes.txt are in {out}, without settings or a config.") from None
    settings = {"format_version": SETTINGS_VERSION, "base": inputs.settings, "runs": {"ss3": {}}}
    notes += tuple(Note(text, is_doubt=False) for text in _agreement(read))
    files, config = _tables(read.catch, inputs.indices, inputs.lengths, notes), _config(folder.resolve().name)
    if (results := read.results()) is not None:
        files["stock_synthesis.csv"], config["assessment_peer_file"] = to_csv(results), "stock_synthesis.csv"
    config |= {"advice_spr_share": inputs.spr_share} if inputs.spr_share else {}
    _write(out, files | {"settings.yaml": _yaml(settings, None), CONFIG: _yaml(config, False)})
    return notes


def _read(folder: Path) -> StockSynthesis:
    starter = read_starter(folder)
    data = read_data(find(starter.folder, starter.data_name))
    names = {its.name: f"fleet_{its.name}" for its in data.fleets if _NOT_A_NAME.fullmatch(its.name)}
    read = _with_tables(
        starter, replace(data, fleets=[its._replace(name=names.get(its.name, its.name)) for its in data.fleets])
    )
    renamed = tuple(Note(f"names: {old} is called {new}", is_doubt=False) for old, new in names.items())
    return replace(read, notes=read.notes + renamed)


def _agreement(read: StockSynthesis) -> tuple[str, ...]:
    try:
        table = read.agreement()
    except InputError as error:  # a stale .par file is no reason to lose the import
        return (f"agreement with Stock Synthesis: not checked ({error})",)
    if table is None:
        return ()
    where = (
        "at its estimates"
        if par_file(read.starter.folder)
        else "at the control file's values, as there is no .par file"
    )
    pairs = [f"{name} {theirs:,.7g} and {ours:,.7g}" for name, theirs, ours in table.to_numpy()]
    gap = (table["ours"] / table["stock_synthesis"] - 1)[:2].abs().max()
    return (
        f"agreement with Stock Synthesis, {where}: pups and recruits differ by at most {gap:.3%}",
        f"its results and ours, where they differ most: {'; '.join(pairs)}",
    )


def _tables(
    catch: pd.DataFrame, indices: pd.DataFrame, lengths: pd.DataFrame, notes: tuple[str, ...]
) -> dict[str, bytes]:
    files = {"catch.csv": to_csv(catch), "indices.csv": to_csv(indices), "lengths.csv": to_csv(lengths)}
    return files | {"notes.txt": "".join(f"{note}\n" for note in notes).encode()}


def _config(stock_name: str) -> Fields:
    files = {f"model_{table}_file": f"{table}.csv" for table in ("catch", "indices", "lengths")}
    own = {"model_settings_file": "settings.yaml", **files, "saved_starts_file": "", "reference_fleet": MIX}
    as_given = {"assessment_weighting": "as given", "assessment_notes_file": "notes.txt"}
    return {"format_version": CONFIG_VERSION, "stock_name": stock_name, **own} | as_given


def _yaml(fields: Fields, flow: bool | None) -> bytes:
    return yaml.safe_dump(fields, sort_keys=False, default_flow_style=flow, allow_unicode=True, width=120).encode()


def _write(out: Path, files: dict[str, bytes]) -> None:
    """Only files that an earlier import wrote, and that are still as it left them, are replaced or removed."""
    with store.locked(out):
        written = store.read_json(out / _RECORD).get("files")
        ours = [name for name in _NAMES if isinstance(written, dict) and _is_intact(out / name, written.get(name))]
        ours += [_RECORD] * isinstance(written, dict)
        if theirs := [name for name in (*files, _RECORD) if name not in ours and _is_taken(out / name)]:
            raise InputError(
                f"{out} holds {', '.join(theirs)}, changed or not written by an import. Nothing was written; "
                "move them, or choose another --out"
            )
        record = {"files": {name: sha256(content).hexdigest() for name, content in files.items()}}
        store.write_all(out, files | {_RECORD: store.to_json(record)}, remove=ours)


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _is_intact(path: Path, digest: object) -> bool:
    return path.is_file() and sha256(path.read_bytes()).hexdigest() == digest

"""`dogfish import-ss3`: a Stock Synthesis folder written out as inputs for `dogfish run`."""

import re
from collections.abc import Iterable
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
_ALWAYS, _IF_ANY = ("catch", "indices", "lengths"), ("ages", "discards", "sizes")
_NAMES = (*(f"{name}.csv" for name in (*_ALWAYS, *_IF_ANY, "stock_synthesis")), "notes.txt", "settings.yaml", CONFIG)
_CLOSE = 0.01  # of pups and recruits; a wider gap is a doubt
# A name that a table or a settings file would read back as a formula, a number, a truth value or a blank.
_NOT_A_NAME = re.compile(r"[-=+@'.~<].*|[\d.]+(e[-+]?\d+)?|na|n/a|nan|null|none|inf|true|false", re.IGNORECASE)


def import_ss3(folder: Path, out: Path) -> tuple[str, ...]:
    """Write the files, and give the notes. If the model is refused, the tables are written before that is said."""
    read = _read(folder)
    try:
        notes, inputs = read.model().notes, read.inputs()
    except InputError as error:
        _write(out, _tables({name: getattr(read, name) for name in (*_ALWAYS, *_IF_ANY)}, (*read.notes, str(error))))
        raise InputError(f"{error}\nThe tables and notes.txt are in {out}, without settings or a config.") from None
    compared = _agreement(read)
    doubts = [*inputs.settings.get("doubts", ()), *(str(note) for note in compared if note.is_doubt)]
    base = inputs.settings | ({"doubts": doubts} if doubts else {})
    settings = {"format_version": SETTINGS_VERSION, "base": base, "runs": {"ss3": {}}}
    notes += compared
    tables = {"catch": read.catch, "indices": inputs.indices, "lengths": inputs.lengths, **inputs.others}
    files, config = _tables(tables, notes), _config(folder.resolve().name, tables)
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


def _agreement(read: StockSynthesis) -> tuple[Note, ...]:
    try:
        table = read.agreement()
    except InputError as error:  # a stale .par file is no reason to lose the import
        return (Note(f"agreement with Stock Synthesis: not checked ({error})", is_doubt=False),)
    if table is None:
        return ()
    where = (
        "at its estimates"
        if par_file(read.starter.folder)
        else "at the control file's values, as there is no .par file"
    )
    pairs = [f"{name} {theirs:,.7g} and {ours:,.7g}" for name, theirs, ours in table.to_numpy()]
    gap = (table["ours"] / table["stock_synthesis"] - 1)[:2].abs().max()
    is_doubt = bool(gap > _CLOSE and par_file(read.starter.folder))  # without that file, the values may be others
    return (
        Note(f"agreement with Stock Synthesis, {where}: pups and recruits differ by at most {gap:.3%}", is_doubt),
        Note(f"its results and ours, where they differ most: {'; '.join(pairs)}", is_doubt=False),
    )


def _tables(tables: dict[str, pd.DataFrame], notes: tuple[str, ...]) -> dict[str, bytes]:
    files = {f"{name}.csv": to_csv(table) for name, table in tables.items() if name in _ALWAYS or len(table)}
    return files | {"notes.txt": "".join(f"{note}\n" for note in notes).encode()}


def _config(stock_name: str, tables: Iterable[str]) -> Fields:
    files = {f"{'model' if table in _ALWAYS else 'assessment'}_{table}_file": f"{table}.csv" for table in tables}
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

"""What a run writes after its notebooks: the ledger, the site, the Word document, the workbook and run.json."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from dogfish_core.errors import DogfishError
from dogfish_core.pipeline import cache, store, which_stock
from dogfish_core.pipeline.catalogue import COMMON_DEFAULTS, Entry
from dogfish_core.pipeline.parameters import is_path
from dogfish_core.pipeline.project import Project, file_hash
from dogfish_core.report import ledger, page, tables, word, workbook
from dogfish_core.report.outline import Outline


def assemble(
    project: Project,
    catalogue: dict[str, Entry],
    software: dict[str, str],
    title: str = "",
    only: Sequence[str] = (),
    failed: Mapping[str, str] | None = None,
) -> None:
    """Gather every notebook that the runner has run into `project.out`, in this run or an earlier one.

    With `only`, the site, ledger and workbook hold those notebooks alone; run.json still accounts for all.
    `failed` gives the cause for each notebook that did not finish in this run.
    """
    out, failed = project.out, failed or {}
    every_record = {name: store.read_record(out, name) for name in catalogue}
    records = {name: each for name, each in every_record.items() if "key" in each and cache.outputs_hold(each, project)}
    _refuse_shared_names(every_record)
    stale = cache.out_of_date(every_record, catalogue, project, software)
    shown = {
        name: _marked(each) if name in stale else each for name, each in records.items() if name in only or not only
    }
    entries = (row | {"notebook": name} for name, record in shown.items() for row in record["ledger"])
    rows = ledger.in_order(ledger.to_frame(entries))
    (out / "tables").mkdir(exist_ok=True)
    (out / "tables/ledger.csv").write_bytes(tables.to_csv(rows))
    sections = [_section(project, catalogue[name], record, name in stale) for name, record in shown.items()]
    absent = [entry.path.stem for name, entry in catalogue.items() if name not in {*records, *failed} and not only]
    causes = {catalogue[name].path.stem: cause for name, cause in failed.items()}
    outline, cover = Outline.of(sections), page.Cover(title or _stock_title(shown), software, absent, causes)
    report = {name: text.encode() for name, text in page.site(outline, rows, cover).items()}
    if outline.first:
        report[page.WORD_FILE] = word.document(outline, cover, out)
    for name, content in report.items():
        (out / name).write_bytes(content)
    captions = {name: caption for record in shown.values() for name, caption in record["captions"].items()}
    captions = {"ledger": "Each published value beside ours, with its basis and verdict.", **captions}
    workbook.write(
        out / "tables.xlsx", {name: tables.from_csv(out / f"tables/{name}.csv") for name in captions}, captions
    )
    run = {
        "title": title,
        "only": list(only),
        "failed": failed,
        "out_of_date": stale,
        "versions": software,
        "parameters": {name: record["parameters"] for name, record in records.items()},
        "seeds": {name: each["parameters"]["seed"] for name, each in records.items() if "seed" in each["parameters"]},
        "seconds": {name: record["seconds"] for name, record in records.items()},
        "input_hashes": {name: record["inputs"] for name, record in records.items()},
        "inputs": {f"{{out}}/{name}": file_hash(out / name) for name in map(store.record_name, catalogue)},
        "outputs": {name: file_hash(out / name) for name in (*report, "tables.xlsx", "tables/ledger.csv")},
    }
    (out / "run.json").write_bytes(store.to_json(run))


def _stock_title(records: dict[str, dict]) -> str:
    """Another stock's report does not bear the default one's name."""
    given = records.get("assessment_data", {}).get("parameters", {})
    if not which_stock.is_another_stock(given):
        return "Dogfish stock assessment"
    return f"{given['stock_name']}: stock assessment" if given.get("stock_name") else "Stock assessment"


def _marked(record: dict) -> dict:
    """The ledger and the workbook are read apart from the page, so they too say what is out of date."""
    rows = [row | {"note": f"Out of date. {row['note']}".strip()} for row in record["ledger"]]
    return record | {
        "ledger": rows,
        "captions": {name: f"OUT OF DATE. {each}" for name, each in record["captions"].items()},
    }


def _section(project: Project, entry: Entry, record: dict, stale: bool) -> page.Section:
    cells = json.loads((project.out / "notebooks" / entry.path.name).read_text(encoding="utf-8"))["cells"]
    defaults = json.loads(json.dumps(entry.defaults))  # as the record has them: a mapping's years become text
    given = {name: value for name, value in record["parameters"].items() if name not in COMMON_DEFAULTS}
    changed = {name: value for name, value in given.items() if value != defaults.get(name)}
    # The page goes to other people, so it names a file without its folders; run.json has those.
    changed = {name: Path(value).name if is_path(name) else value for name, value in changed.items()}
    return page.Section(entry.name, entry.path.name, cells, changed, stale, list(record["outputs"]))


def _refuse_shared_names(records: dict[str, dict]) -> None:
    writers = Counter(file for record in records.values() for file in record.get("outputs", ()))
    for file in (file for file, count in writers.items() if count > 1):
        names = [name for name, record in records.items() if file in record.get("outputs", ())]
        raise DogfishError(f"notebooks {' and '.join(names)} both write {file}; rename it in one of them")

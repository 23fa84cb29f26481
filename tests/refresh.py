"""Renew the committed notebooks, tests/baseline and the copies under docs/.

`python tests/refresh.py [NOTEBOOK...] [--images] [--out DIR]`, or `--copies` for the Markdown alone, which runs nothing.
"""

import argparse
import copy
import shutil
import tempfile
from pathlib import Path

import copies
import nbformat
from nbclient import NotebookClient

from dogfish_core.pipeline import catalogue, runner, store
from dogfish_core.pipeline.project import Project
from dogfish_core.report import tables

ROOT = Path(__file__).resolve().parents[1]
BASELINE_DIGITS = 6


def cleaned(path):
    """An executed notebook without the timings, paths and random ids that would change on every run."""
    notebook = nbformat.read(path, 4)
    notebook.nbformat_minor = 5
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {}
    return notebook


def without_images(notebook):
    notebook = copy.deepcopy(notebook)
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        output.get("data", {}).pop("image/png", None)
    return notebook


def keep(executed, path, images):
    """Returns whether the committed notebook was replaced."""
    new = cleaned(executed)
    differs = images or without_images(new) != without_images(nbformat.read(path, 4))
    if differs:
        nbformat.write(new, path)
    return differs


def renew_guide(out, images):
    path = ROOT / "notebooks" / f"{catalogue.GUIDE}.ipynb"
    nbformat.write(
        NotebookClient(nbformat.read(path, 4), coalesce_streams=True).execute(cwd=path.parent), out / path.name
    )
    keep(out / path.name, path, images)


def renew(entry, out, images):
    replaced = keep(out / "notebooks" / entry.path.name, entry.path, images)
    if entry.name == "assessment_advice":
        renew_figures(out, replaced)
    folder = ROOT / "tests" / "baseline" / entry.name
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob("*.csv"):
        stale.unlink()
    for name in store.read_record(out, entry.name)["captions"]:
        table = tables.from_csv(out / "tables" / f"{name}.csv")
        (folder / f"{name}.csv").write_bytes(tables.to_csv(table, BASELINE_DIGITS))


def renew_figures(out, replaced):
    """The first page's figures, at full size. They change only with the small ones in the notebook."""
    for name in (block.name for block in copies.committed_outline().first.blocks if block.kind == "figure"):
        if replaced or not (ROOT / f"docs/{name}.png").exists():
            shutil.copyfile(out / f"figures/{name}.png", ROOT / f"docs/{name}.png")


def renew_copies():
    outline = copies.committed_outline()
    (ROOT / "docs/ledger.md").write_bytes(copies.ledger_page(outline).encode())
    if outline.first is None:
        return print("docs/first-page.md is unchanged: assessment_advice has no results yet, so refresh that")
    (ROOT / "docs/first-page.md").write_bytes(copies.first_page(outline).encode())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*")
    parser.add_argument("--images", action="store_true", help="also when only a figure's pixels changed")
    parser.add_argument("--out", type=Path, help="a results folder to reuse")
    parser.add_argument("--copies", action="store_true", help="only docs/first-page.md and docs/ledger.md")
    options = parser.parse_args()
    if options.copies:
        return renew_copies()
    if options.notebooks in ([], ["00"]):
        with tempfile.TemporaryDirectory() as scratch:
            renew_guide(Path(scratch), options.images)
        if options.notebooks:
            return
    entries = catalogue.read_catalogue(ROOT)
    chosen = catalogue.select(entries, options.notebooks)
    with tempfile.TemporaryDirectory() as scratch:
        out = (options.out or Path(scratch)).resolve()
        runner.run(Project(ROOT, out), chosen, {name: {} for name in chosen}, jobs=2, tell=print)
        names = [catalogue.find(entries, each) for each in options.notebooks] or list(entries)
        for name in names:
            renew(entries[name], out, options.images)
        copies.keep_ledger({name: store.read_record(out, name)["ledger"] for name in names}, BASELINE_DIGITS)
    renew_copies()


if __name__ == "__main__":
    main()

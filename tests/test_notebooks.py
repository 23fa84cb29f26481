"""The committed notebooks read as analyses, and what their ledger rows say of the report is true."""

import json
import re
import statistics
from pathlib import Path

import pandas as pd
import pytest

from dogfish_core.pipeline import catalogue
from dogfish_core.report.ledger import cited

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = catalogue.read_catalogue(ROOT)
AUDITED = [name for name, entry in NOTEBOOKS.items() if catalogue.audit_path(entry.path).exists()]


def code_cells(name):
    cells = json.loads(NOTEBOOKS[name].path.read_text(encoding="utf-8"))["cells"]
    return [cell | {"source": "".join(cell["source"])} for cell in cells if cell["cell_type"] == "code"]


def test_ranges_in_captions_are_spelt_out():
    assert cited("(Figures 6.1-6.3 and A1.7), Table 2") == {
        *(f"Figure {n}" for n in (6.1, 6.2, 6.3, "A1.7")),
        "Table 2",
    }


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook_is_committed_executed_and_small(name):
    """nbval passes a notebook with stripped outputs without comparing anything."""
    cells = code_cells(name)
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        shows = any(call in cell["source"] for call in ("nb.figure(", "nb.table("))
        assert cell["outputs"] or not shows or "if " in cell["source"]
        assert {output["output_type"] for output in cell["outputs"]} <= {"display_data", "execute_result"}
    assert "out_dir" in NOTEBOOKS[name].defaults
    assert NOTEBOOKS[name].path.stat().st_size < 600_000


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_cells_are_short_and_keep_no_ledger(name):
    steps = [cell["source"] for cell in code_cells(name)[2:]]  # after the parameters and the imports
    lines = [len(step.splitlines()) for step in steps]
    assert max(lines) <= 12
    assert statistics.median(lines) <= 4
    assert not [step for step in steps if re.search(r"(?<!dc)\.(compare\w*|not_checkable)\(", step)]
    assert steps[-1] == ("nb.audit()\nnb.finish()" if name in AUDITED else "nb.finish()")


@pytest.mark.parametrize("name", AUDITED)
def test_what_is_said_to_be_in_the_report_is_there_and_cites_the_item(name):
    blocks = [each["metadata"].get("dogfish", {}) for cell in code_cells(name) for each in cell["outputs"]]
    endings = {"figure": "png", "table": "csv"}
    captions = {f"{b['kind']}s/{b['name']}.{endings[b['kind']]}": b["caption"] for b in blocks if "caption" in b}
    checks = pd.read_csv(ROOT / f"data/published/checks/{name}.csv", dtype=str).fillna("")
    for row in checks.itertuples():
        if row.shown:
            assert row.shown in captions, row.item
            assert cited(row.item) <= cited(captions[row.shown]), (row.item, captions[row.shown])
        else:
            assert not re.search(r"(?<!not )redrawn|in the report|our version", row.note, re.IGNORECASE), row.item


@pytest.mark.parametrize("name", list(NOTEBOOKS)[: list(NOTEBOOKS).index("summary") + 1])
def test_notebook_links_to_the_next_and_to_the_manual(name):
    path, names = NOTEBOOKS[name].path, list(NOTEBOOKS)
    last = json.loads(path.read_text(encoding="utf-8"))["cells"][-1]
    assert (last["cell_type"], last["metadata"].get("tags")) == ("markdown", ["navigation"])
    links = re.findall(r"\]\(([^)#]+)", "".join(last["source"]))
    assert links[0] == NOTEBOOKS[names[names.index(name) + 1]].path.name
    assert [link for link in links if link.startswith("../docs/")]
    assert [link for link in links if not (path.parent / link).is_file()] == []

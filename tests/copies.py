"""The first page and the ledger as Markdown, for a visitor who runs nothing. tests/refresh.py writes them to docs/."""

import json
import re
from pathlib import Path

import pandas as pd
from lxml import html as markup

from dogfish_core.pipeline import catalogue
from dogfish_core.report import ledger, page, tables
from dogfish_core.report.blocks import EXHIBITS, Section
from dogfish_core.report.outline import Outline, anchor, target_name
from dogfish_core.report.summary import DOCUMENTS

ROOT = Path(__file__).resolve().parents[1]
LEDGER = ROOT / "tests/baseline/ledger.csv"
MADE = "<!-- Written by tests/refresh.py. Do not edit. -->"


def committed_outline():
    sections = [
        Section(name, entry.path.name, json.loads(entry.path.read_text(encoding="utf-8"))["cells"], {}, False)
        for name, entry in catalogue.read_catalogue(ROOT).items()
    ]
    return Outline.of(sections)


def first_page(outline):
    parts = [MADE, "# Dogfish stock assessment: the first page"]
    addresses = notebooks_by_target(outline)
    for block in outline.first.blocks:
        if block.kind == "heading":
            parts.append(f"{'#' * block.level} {escaped(block.text)}")
        elif block.kind == "prose":
            parts.append(relinked(block.text, addresses))
        elif block.kind == "figure":
            parts += [f"![{escaped(block.alt)}]({block.name}.png)", f"*{escaped(block.caption)}*"]
        elif block.kind == "table":
            parts += [f"*{escaped(block.caption)}*", html_table(block.html)]
        else:
            parts.append(escaped(block.text))
    source = outline.first.sections[0].file
    parts.append(f"This is a copy of `reports/index.html`, which [the advice's notebook](../notebooks/{source}) makes.")
    return "\n\n".join(parts) + "\n"


def ledger_page(outline):
    rows = ledger.to_frame(tables.from_csv(LEDGER).fillna({"evidence": "", "note": "", "shown": ""}).to_dict("records"))
    rows = rows.replace({"document": DOCUMENTS})
    addresses = notebooks_by_target(outline)
    parts = [
        MADE,
        "# The ledger",
        "Each value that the four documents print stands beside ours. An item links to the notebook that checks it.\n"
        "[Reading the ledger](running.md#reading-the-ledger) explains the outcomes. A run writes the same rows to\n"
        "`reports/ledger.html`, where they can be filtered.",
        html_table(tables.to_html(ledger.count_outcomes(rows, by=["document"]))),
    ]
    head = ["item", "quantity", "published", "computed", "tolerance", "outcome", "evidence", "basis", "note"]
    for document, its_rows in rows.groupby("document", sort=False):
        lines = [ledger_line(row, addresses[row.notebook]) for row in its_rows.itertuples()]
        parts += [f"## {document}", table(head, lines)]
    return "\n\n".join(parts) + "\n"


def ledger_line(row, address):
    published = page.unpadded(tables.format_cell(row.published, 5))
    numbers = [published, tables.format_cell(row.computed, 5), tables.format_cell(row.tolerance, 2)]
    words = [row.outcome, row.evidence, row.basis, escaped(row.note)]
    return [f"[{escaped(row.item)}]({address})", escaped(row.quantity), *numbers, *words]


def keep_ledger(rows_by_notebook, digits):
    """Replace these notebooks' rows of the baseline's ledger."""
    new = ledger.to_frame(row | {"notebook": name} for name, rows in rows_by_notebook.items() for row in rows)
    for column in ("computed", "tolerance"):  # a printed value keeps all its digits
        new[column] = new[column].map(lambda value: float(f"{value:.{digits}g}"))
    old = tables.from_csv(LEDGER) if LEDGER.exists() else new
    rows = pd.concat([old[~old["notebook"].isin(rows_by_notebook)], new])
    in_running_order = [rows[rows["notebook"] == name] for name in catalogue.read_catalogue(ROOT)]
    LEDGER.write_bytes(tables.to_csv(ledger.in_order(pd.concat(in_running_order, ignore_index=True))))


def notebooks_by_target(outline):
    """With no site to lead to, a link leads to the notebook that shows its target."""
    addresses = {}
    for section in (section for each in outline.pages for section in each.sections):
        names = [section.name, *(anchor(block) for block in section.blocks() if block.kind in EXHIBITS)]
        addresses |= dict.fromkeys(names, f"../notebooks/{section.file}")
    return addresses


def relinked(markdown, addresses):
    def link(found):
        address = addresses.get(target_name(found[2]))
        return f"[{found[1]}]({address})" if address else found[1]

    return re.sub(r"\[([^\]]*)\]\((?!https?:)([^)]*)\)", link, markdown)


def html_table(html):
    head, *lines = [[escaped(cell.text_content()) for cell in row] for row in markup.fromstring(html).iter("tr")]
    return table(head, lines)


def table(head, lines):
    return "\n".join(f"| {' | '.join(line)} |" for line in [head, ["---"] * len(head), *lines])


def escaped(text):
    return re.sub(r"[\\`*\[\]<|$~]|\b_|_\b", r"\\\g<0>", " ".join(text.split()))

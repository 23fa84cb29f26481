"""The report as a small site, which works from a folder with no server and no network."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from dogfish_core.report import ledger, tables
from dogfish_core.report.blocks import Section
from dogfish_core.report.outline import FIRST_PAGE, Outline, Page, anchor, linked
from dogfish_core.report.summary import DOCUMENTS

__all__ = ["Cover", "Section", "site"]

WORD_FILE = "assessment.docx"
_ENDINGS = {"figure": "png", "table": "csv"}


@dataclass(frozen=True)
class Cover:
    """What is said of the whole run. `absent` notebooks have not been run, and `failed` ones did not finish."""

    title: str
    software: Mapping[str, str] = field(default_factory=dict)
    absent: Sequence[str] = ()
    failed: Mapping[str, str] = field(default_factory=dict)


def site(outline: Outline, rows: pd.DataFrame, cover: Cover) -> dict[str, str]:
    """Each file of the site, by name. With no advice, the contents are the first page."""
    contents = Page("contents.html" if outline.first else FIRST_PAGE, "contents", "Contents")
    ledger_pages = [Page("ledger.html", "ledger", "Ledger")] if len(rows) else []
    pages = [*filter(None, [outline.first]), contents, *outline.assessment, *outline.documents, *ledger_pages]
    targets = {page.name: page.href for page in pages} | outline.targets
    environment = Environment(loader=PackageLoader("dogfish_core.report"), autoescape=True, trim_blocks=True)
    environment.filters |= {
        "anchor": anchor,
        "linked": lambda html: Markup(linked(html, targets)),
        "cell": tables.format_cell,
        "unpadded": unpadded,
    }
    environment.globals |= {
        "outline": outline,
        "cover": cover,
        "contents": contents,
        "groups": {"The stock today": outline.assessment, "The documents": [*outline.documents, *ledger_pages]},
        "sections": [section for page in outline.pages for section in page.sections],
        "targets": targets,
        "word_file": WORD_FILE,
    }
    templates = {FIRST_PAGE: "first.html", contents.file: "contents.html", "ledger.html": "ledger.html"}
    files = {"moved.js": environment.get_template("moved.js").render()}
    for before, page, after in zip([None, *pages], pages, [*pages[1:], None], strict=False):
        template = templates.get(page.file, "section.html")
        more = _ledger(rows, outline) if template == "ledger.html" else {}
        files[page.file] = environment.get_template(template).render(page=page, before=before, after=after, **more)
    return files


def unpadded(number: str) -> str:
    """Padding a printed value with zeros would claim digits that the document never gave."""
    return re.sub(r"(\.\d*[1-9])0+$", r"\1", number)


def _ledger(rows: pd.DataFrame, outline: Outline) -> dict[str, Any]:
    rows = ledger.to_frame(rows.to_dict("records")).replace({"document": DOCUMENTS})
    kinds = rows.replace({"evidence": {"": "none"}}).sort_values(["document", "evidence"], key=_in_ledger_order)
    options = {name: rows.loc[rows[name] != "", name].unique() for name in ("document", "basis", "evidence")}
    return {
        "rows": [row | {"link": _link(row, outline)} for row in rows.fillna({"note": ""}).to_dict("records")],
        "counts": tables.to_html(ledger.count_outcomes(kinds, by=["document", "evidence"])),
        "filters": options | {"outcome": [each for each in ledger.OUTCOMES if each in set(rows["outcome"])]},
    }


def _link(row: Mapping[str, Any], outline: Outline) -> dict[str, str]:
    """Where a ledger row leads: to the figure or table that it names, or else one that cites its item, or else its section."""
    pages = [page for page in outline.pages if any(section.name == row["notebook"] for section in page.sections)]
    if not pages:
        return {}
    exhibits = [block for page in pages for block in page.blocks if block.kind in _ENDINGS]
    if row["shown"]:
        found = [each for each in exhibits if row["shown"] == f"{each.kind}s/{each.name}.{_ENDINGS[each.kind]}"]
    else:
        found = [each for each in exhibits if row["item"] in ledger.cited(each.caption)]
        found.sort(key=lambda each: not row["item"].lower().startswith(each.kind))  # a figure for a figure
    if found:
        return {"href": outline.targets[anchor(found[0])], "text": outline.labels[anchor(found[0])]}
    if row["shown"]:  # saved, and not shown
        return {"href": f"./{quote(row['shown'])}", "text": "Our table"}
    return {"href": outline.targets[row["notebook"]], "text": "Our section"}


def _in_ledger_order(column: pd.Series) -> pd.Series:
    order = [*ledger.EVIDENCE, "none"] if column.name == "evidence" else list(column.unique())
    return column.map(order.index)

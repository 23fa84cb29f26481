"""The report: executed notebooks' prose, figures and tables as one page that works offline."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

import pandas as pd
from jinja2 import Environment, PackageLoader
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from dogfish_core.report import ledger, tables
from dogfish_core.report.summary import DOCUMENTS

ASSESSMENT, BRIEF = "assessment_", "in_brief"
NAVIGATION = (
    "navigation"  # the tag of a cell whose links lead to other notebooks and the manual, and not within the page
)
_ENDINGS = {"figure": "png", "table": "csv"}
_MARKDOWN = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .use(
        dollarmath_plugin,
        double_inline=True,
        renderer=lambda tex, options: convert(tex, display="block" if options["display_mode"] else "inline"),
    )
)


@dataclass(frozen=True)
class Section:
    """One executed notebook."""

    name: str
    file: str
    cells: Sequence[dict[str, Any]]
    changed_parameters: dict[str, Any]
    stale: bool

    @property
    def title(self) -> str:
        """The notebook's first heading."""
        heading = re.search(r"^# (.+)", "".join(self.cells[0]["source"]), re.MULTILINE)
        return heading[1] if heading else self.name


def render(
    sections: Sequence[Section],
    rows: pd.DataFrame,
    absent: Sequence[str],
    software: dict[str, str],
    title: str = "",
    failed: Mapping[str, str] | None = None,
) -> str:
    """The page: the assessment in brief, then its sections, then the documents' `summary` and the rest.

    `absent` lists the notebooks that have not been run, and `failed` gives the cause for each that did not finish.
    """
    counter: Counter[str] = Counter()
    rows = ledger.to_frame(rows.to_dict("records")).replace({"document": DOCUMENTS})
    ordered = _in_reading_order(sections)
    environment = Environment(loader=PackageLoader("dogfish_core.report"), autoescape=True, trim_blocks=True)
    environment.filters["cell"] = tables.format_cell
    # Padding a printed value with zeros would claim digits that the document never gave.
    environment.filters["unpadded"] = lambda text: re.sub(r"(\.\d*[1-9])0+$", r"\1", text)
    blocks = {section.name: list(_blocks(section, counter)) for section in ordered}
    kinds = rows.replace({"evidence": {"": "none"}}).sort_values(["document", "evidence"], key=_in_ledger_order)
    options = {name: rows.loc[rows[name] != "", name].unique() for name in ("document", "basis", "evidence")}
    return environment.get_template("report.html").render(
        sections=[(section, blocks[section.name]) for section in ordered],
        opening=ordered[0].name if ordered and ordered[0].name in (BRIEF, "summary") else "",
        alone=bool(sections) and all(section.name.startswith(ASSESSMENT) for section in sections),
        ledger=[row | {"link": _link(row, blocks)} for row in rows.fillna({"note": ""}).to_dict("records")],
        counts=Markup(tables.to_html(ledger.count_outcomes(kinds, by=["document", "evidence"]))),
        filters=options | {"outcome": [each for each in ledger.OUTCOMES if each in set(rows["outcome"])]},
        title=title or "Dogfish stock assessment",
        absent=absent,
        failed=failed,
        software=software,
    )


def _link(row: Mapping[str, Any], blocks: Mapping[str, Sequence[dict[str, Any]]]) -> dict[str, str]:
    """Where a ledger row leads: to the figure or table that it names, or else one that cites its item, or else its section."""
    if row["notebook"] not in blocks:
        return {}
    exhibits = [block for block in blocks[row["notebook"]] if block["kind"] in _ENDINGS]
    if row["shown"]:
        found = [
            each for each in exhibits if row["shown"] == f"{each['kind']}s/{each['name']}.{_ENDINGS[each['kind']]}"
        ]
    else:
        found = [each for each in exhibits if row["item"] in ledger.cited(each["caption"])]
        found.sort(key=lambda each: not row["item"].lower().startswith(each["kind"]))  # a figure for a figure
    if found:
        kind, name, number = (found[0][key] for key in ("kind", "name", "number"))
        return {"href": f"#{kind}-{name}", "text": f"{kind.title()} R{number}"}
    if row["shown"]:  # saved, and not in the page
        return {"href": f"./{quote(row['shown'])}", "text": "Our table"}
    return {"href": f"#{row['notebook']}", "text": "Our section"}


def _in_reading_order(sections: Sequence[Section]) -> list[Section]:
    """The advice's last part, from its heading "In brief", is lifted out to open the page."""
    ordered = sorted(sections, key=lambda section: (not section.name.startswith(ASSESSMENT), section.name != "summary"))
    for place, section in enumerate(ordered):
        sources = ["".join(cell["source"]) for cell in section.cells]
        start = next((at for at, source in enumerate(sources) if source.startswith("## In brief")), None)
        if section.name == f"{ASSESSMENT}advice" and start and _reached(section.cells[:start]):
            heading = {"cell_type": "markdown", "source": sources[start][1:]}
            ordered[place] = replace(section, cells=section.cells[:start])
            return [
                replace(section, name=BRIEF, cells=[heading, *section.cells[start + 1 :]], changed_parameters={}),
                *ordered,
            ]
    return ordered


def _reached(cells: Sequence[dict[str, Any]]) -> bool:
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    return not any(output.get("metadata", {}).get("dogfish", {}).get("last") for output in outputs)


def _in_ledger_order(column: pd.Series) -> pd.Series:
    order = [*ledger.EVIDENCE, "none"] if column.name == "evidence" else list(column.unique())
    return column.map(order.index)


def _prose(lines: Sequence[str]) -> dict[str, Any]:
    """Markdown without its title, and with its headings a level lower."""
    html = _MARKDOWN.render(re.sub(r"\A\s*# .*", "", "".join(lines)))
    html = re.sub(r"<(/?)h([2-5])>", lambda tag: f"<{tag[1]}h{int(tag[2]) + 1}>", html)
    return {"kind": "prose", "html": Markup(html)}


def _blocks(section: Section, counter: Counter[str]) -> Iterator[dict[str, Any]]:
    """The prose, and what `Notebook` showed (it has already escaped that). Figures and tables are numbered."""
    for cell in section.cells:
        if cell["cell_type"] == "markdown" and NAVIGATION not in cell.get("metadata", {}).get("tags", []):
            yield _prose(cell["source"])
        for output in cell.get("outputs", []):
            block = output.get("metadata", {}).get("dogfish", {})
            if block.get("kind") == "prose":
                yield _prose(output["data"]["text/markdown"])
            if block.get("kind") in ("finding", "note", "table", "figure"):
                counter[block["kind"]] += 1
                html = "".join(output["data"].get("text/html", ""))
                html = html[html.index("<table") :] if block["kind"] == "table" else html
                yield {**block, "number": counter[block["kind"]], "html": Markup(html)}
            if block.get("last"):  # the notebook ended here, so the prose below describes nothing
                return

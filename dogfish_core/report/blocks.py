"""What executed notebooks say and show, as blocks. The site and the Word document are both made of these."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

NAVIGATION = "navigation"  # the tag of a cell whose links lead to other notebooks and the manual
EVIDENCE = "evidence"  # the tag of a cell that goes into the Word document
EXHIBITS = ("figure", "table")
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
class Block:
    """A `heading`, `prose`, `finding`, `note`, `figure` or `table`. A user's text in `html` is already escaped."""

    kind: str
    html: str = ""
    text: str = ""  # the Markdown of prose, and the plain words of a heading, a finding or a note
    level: int = 0  # of a heading
    name: str = ""
    caption: str = ""
    basis: str = ""
    alt: str = ""
    is_evidence: bool = False
    is_last: bool = False  # the notebook ended early, and this says why


@dataclass(frozen=True)
class Section:
    """One executed notebook, and the files that it saved."""

    name: str
    file: str
    cells: Sequence[dict[str, Any]]
    changed_parameters: dict[str, Any]
    stale: bool
    saved: Sequence[str] = ()

    @property
    def title(self) -> str:
        """The notebook's first heading."""
        heading = re.search(r"^# (.+)", "".join(self.cells[0]["source"]), re.MULTILINE)
        return heading[1] if heading else self.name

    def blocks(self) -> Iterator[Block]:
        """Its prose, and what `Notebook` showed."""
        for cell in self.cells:
            tags = cell.get("metadata", {}).get("tags", [])
            if NAVIGATION in tags:
                continue
            for block in _of_cell(cell):
                yield replace(block, is_evidence=EVIDENCE in tags)
                if block.is_last:  # the prose below describes nothing
                    return


def _of_cell(cell: dict[str, Any]) -> Iterator[Block]:
    if cell["cell_type"] == "markdown":
        yield from _of_markdown("".join(cell["source"]))
    for output in cell.get("outputs", []):
        about = output.get("metadata", {}).get("dogfish", {})
        data = {form: "".join(lines) for form, lines in output["data"].items()} if about else {}
        kind, html = about.get("kind"), data.get("text/html", "")
        if kind == "prose":
            yield from _of_markdown(data["text/markdown"])
        elif kind in ("finding", "note"):
            yield Block(kind, html, data.get("text/plain", ""), is_last="last" in about)
        elif kind in EXHIBITS:
            table = html[html.index("<table") :] if kind == "table" else ""
            yield Block(kind, table, **{key: about.get(key, "") for key in ("name", "caption", "basis", "alt")})


def _of_markdown(markdown: str) -> Iterator[Block]:
    """Each heading but the title, and the prose between them."""
    lines, tokens = markdown.split("\n"), _MARKDOWN.parse(markdown)
    start = 0
    for token, inline in pairwise(tokens):
        if token.type == "heading_open" and token.level == 0 and token.map:
            yield from _prose(lines[start : token.map[0]])
            start = token.map[1]
            words = "".join(each.content for each in inline.children or [])
            if token.tag != "h1":
                yield Block("heading", _MARKDOWN.renderInline(inline.content), words, level=int(token.tag[1]))
    yield from _prose(lines[start:])


def _prose(lines: list[str]) -> Iterator[Block]:
    markdown = "\n".join(lines).strip("\n")
    if markdown.strip():
        yield Block("prose", _MARKDOWN.render(markdown), markdown)

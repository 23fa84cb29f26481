"""The first page and the standard evidence as a Word document, to be edited and tabled."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph
from lxml import html as markup

from dogfish_core.report import word_tables
from dogfish_core.report.blocks import EXHIBITS, Block
from dogfish_core.report.outline import Outline, Page, anchor, linked
from dogfish_core.report.page import Cover

_PAPER_MM, _MARGIN_MM = (210, 297), 20
_TEXT_WIDTH_MM = _PAPER_MM[0] - 2 * _MARGIN_MM
_TALLEST_FIGURE_MM = 205  # leaves room for a heading and the caption
_FONTS = {"strong": "bold", "b": "bold", "em": "italic", "i": "italic", "mi": "italic"}
_SCRIPTS = {"msub": ["subscript"], "msup": ["superscript"], "msubsup": ["subscript", "superscript"]}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def document(outline: Outline, cover: Cover, folder: Path) -> bytes:
    """The file. `folder` holds the run's figures/."""
    first, evidence = outline.first.blocks if outline.first else [], outline.evidence()
    writer = _Writer(folder, [*first, *(block for page in evidence for block in page.blocks)])
    writer.start(cover.title)
    for notice in _notices(outline.assessment, cover):
        writer.file.add_paragraph().add_run(_plain(notice), "Strong").font.color.rgb = RGBColor(0xB0, 0x00, 0x20)
    writer.add(first)
    for page in evidence:
        heading = writer.file.add_heading(_plain(page.title), 1)
        heading.paragraph_format.page_break_before = page is evidence[0]
        writer.add(page.blocks)
    content = io.BytesIO()
    writer.file.save(content)
    return content.getvalue()


def _notices(pages: Sequence[Page], cover: Cover) -> list[str]:
    """The document is read apart from the site, so it too says what is wrong with the run."""
    sections = [section for page in pages for section in page.sections]
    notices = []
    if any(section.file.removesuffix(".ipynb") in cover.failed for section in sections):
        notices.append("The last run did not finish. Some of these results are from an earlier one.")
    if any(section.stale for section in sections):
        notices.append("Out of date: an input, a notebook or the package has changed since these results were made.")
    return notices


class _Writer:
    """Adds blocks to one document, in its own styles, so that an editor can restyle them all at once."""

    def __init__(self, folder: Path, blocks: Sequence[Block]) -> None:
        self.file, self._folder = docx.Document(), folder
        self._numbers: Counter[str] = Counter()
        exhibits = [anchor(block) for block in blocks if block.kind in EXHIBITS]
        self._bookmarks = {name: f"exhibit{number}" for number, name in enumerate(exhibits)}

    def start(self, title: str) -> None:
        paper, about = self.file.sections[0], self.file.core_properties
        paper.page_width, paper.page_height = map(Mm, _PAPER_MM)
        paper.left_margin = paper.right_margin = paper.top_margin = paper.bottom_margin = Mm(_MARGIN_MM)
        about.title, about.author, about.comments = _plain(title)[:255], "", ""
        about.created = about.modified = datetime.now(UTC)
        body, caption = self.file.styles["Normal"], self.file.styles["Caption"]
        body.font.name, body.font.size = "Arial", Pt(10)
        body.paragraph_format.space_after, body.paragraph_format.line_spacing = Pt(6), 1.0
        caption.font.bold, caption.font.color.rgb = False, RGBColor(0x33, 0x33, 0x33)
        caption.paragraph_format.space_before = Pt(6)
        self.file.styles["Title"].font.size = Pt(20)
        word_tables.add_style(self.file)
        footer = paper.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        _add_field(footer, "PAGE", "1")
        self.file.add_heading(_plain(title), 0)

    def add(self, blocks: Sequence[Block]) -> None:
        for block in blocks:
            if block.kind == "heading":
                self.file.add_heading(_plain(block.text), block.level)
            elif block.kind == "figure":
                self._picture(block)
                self._caption(block)
            elif block.kind == "table":
                self._caption(block).paragraph_format.keep_with_next = True
                self._elements(block.html)
            else:
                self._elements(linked(block.html, self._bookmarks))

    def _picture(self, block: Block) -> None:
        paragraph = self.file.add_paragraph()
        paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
        picture = paragraph.add_run().add_picture(str(self._folder / f"figures/{block.name}.png"))
        scale = min(Mm(_TEXT_WIDTH_MM) / picture.width, Mm(_TALLEST_FIGURE_MM) / picture.height)
        picture.width, picture.height = round(picture.width * scale), round(picture.height * scale)
        picture._inline.docPr.set("descr", _plain(block.alt))

    def _caption(self, block: Block) -> Paragraph:
        """Its number is a field, so Word renumbers it and can list the figures and tables."""
        self._numbers[block.kind] += 1
        label, bookmark = block.kind.title(), {"id": str(self._numbers.total())}
        paragraph = self.file.add_paragraph(style="Caption")
        _append(paragraph, "bookmarkStart", **bookmark, name=self._bookmarks[anchor(block)])
        paragraph.add_run(f"{label} ", "Strong")
        _add_field(paragraph, f"SEQ {label} \\* ARABIC", str(self._numbers[block.kind]), "Strong")
        _append(paragraph, "bookmarkEnd", **bookmark)
        paragraph.add_run(f". {_plain(block.caption)}")
        return paragraph

    def _elements(self, html: str) -> None:
        for element in markup.fragment_fromstring(_plain(html), create_parent="div"):
            if element.tag == "table":
                word_tables.add_table(self.file, element, _TEXT_WIDTH_MM)
            elif element.tag in ("ul", "ol"):
                for item in element:
                    _add_text(
                        self.file.add_paragraph(style="List Bullet" if element.tag == "ul" else "List Number"), item
                    )
            else:
                _add_text(self.file.add_paragraph(), element)


def _add_text(paragraph: Paragraph, element: Any, fonts: Sequence[str] = ()) -> None:
    """An element's words, with their emphasis. Mathematics is set on one line."""
    fonts = [*fonts, *([_FONTS[element.tag]] if element.tag in _FONTS else [])]
    is_fraction = element.tag == "mfrac"
    _add_run(paragraph, {"msqrt": "√(", "mfrac": "("}.get(element.tag) or element.text, fonts)
    for place, child in enumerate(element):
        scripts = _SCRIPTS.get(element.tag, [])[place - 1 : place] if place else []
        _add_run(paragraph, ") / (" if is_fraction and place else "", fonts)
        before = len(paragraph.runs)
        _add_text(paragraph, child, [*fonts, *scripts])
        if child.tag == "a" and child.get("href").startswith("exhibit"):
            _link(paragraph, paragraph.runs[before:], child.get("href"))
        _add_run(paragraph, child.tail, fonts)
    _add_run(paragraph, ")" if element.tag in ("msqrt", "mfrac") else "", fonts)


def _add_run(paragraph: Paragraph, text: str | None, fonts: Sequence[str]) -> None:
    if text and (paragraph.text or text.strip()):
        run = paragraph.add_run(text.replace("\n", " "))
        for font in fonts:
            setattr(run.font, font, True)


def _link(paragraph: Paragraph, runs: Sequence[Any], bookmark: str) -> None:
    link = _append(paragraph, "hyperlink", anchor=bookmark)
    for run in runs:
        run.font.underline = True
        link.append(run.element)


def _add_field(paragraph: Paragraph, instruction: str, value: str, style: str | None = None) -> None:
    """As runs, and not as a simple field, so that programs that only read the text see its value too."""

    def mark(kind: str) -> None:
        paragraph.add_run(style=style).element.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))

    code = OxmlElement("w:instrText")
    code.text = instruction
    mark("begin")
    paragraph.add_run(style=style).element.append(code)
    mark("separate")
    paragraph.add_run(value, style)
    mark("end")


def _append(paragraph: Paragraph, tag: str, **attributes: str) -> Any:
    element = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})
    paragraph._p.append(element)
    return element


def _plain(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)

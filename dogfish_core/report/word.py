"""The first page and the standard evidence as a Word document, to be edited and tabled."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph
from lxml import html as markup

from dogfish_core.report import word_tables
from dogfish_core.report.blocks import EXHIBITS, Block
from dogfish_core.report.outline import Outline, Page, anchor, target_name
from dogfish_core.report.page import Cover

_PAPER_MM, _MARGIN_MM = (210, 297), 20
_TEXT_WIDTH_MM = _PAPER_MM[0] - 2 * _MARGIN_MM
_TALLEST_FIGURE_MM = 205  # leaves room for a heading and the caption
_FONTS = {"strong": "bold", "b": "bold", "em": "italic", "i": "italic", "mi": "italic"}
_SCRIPTS = {"msub": ["subscript"], "msup": ["superscript"], "msubsup": ["subscript", "superscript"]}
_SCRIPTS |= {"munder": _SCRIPTS["msub"], "munderover": _SCRIPTS["msubsup"]}
_BRACKETS = {"msqrt": ("√(", "", ")"), "mfrac": ("(", ") / (", ")")}
_LIST_STYLES = {"ul": "List Bullet", "ol": "List Number"}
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


@dataclass(frozen=True)
class _Exhibit:
    label: str
    number: int

    @property
    def bookmark(self) -> str:
        return f"{self.label}_{self.number}"


class _Writer:
    """Adds blocks to one document, in its own styles, so that an editor can restyle them all at once."""

    def __init__(self, folder: Path, blocks: Sequence[Block]) -> None:
        self.file, self._folder = docx.Document(), folder
        numbers: Counter[str] = Counter()
        self._exhibits = {}
        for block in (block for block in blocks if block.kind in EXHIBITS):
            numbers[block.kind] += 1
            self._exhibits[anchor(block)] = _Exhibit(block.kind.title(), numbers[block.kind])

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
                self._elements(block.html)

    def _picture(self, block: Block) -> None:
        paragraph = self.file.add_paragraph()
        paragraph.alignment, paragraph.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
        picture = paragraph.add_run().add_picture(str(self._folder / f"figures/{block.name}.png"))
        scale = min(Mm(_TEXT_WIDTH_MM) / picture.width, Mm(_TALLEST_FIGURE_MM) / picture.height)
        picture.width, picture.height = Emu(round(picture.width * scale)), Emu(round(picture.height * scale))
        picture._inline.docPr.set("descr", _plain(block.alt))

    def _caption(self, block: Block) -> Paragraph:
        """Its number is a field, so Word renumbers it and can list the figures and tables."""
        exhibit = self._exhibits[anchor(block)]
        place = str(list(self._exhibits).index(anchor(block)))
        paragraph = self.file.add_paragraph(style="Caption")
        _append(paragraph, "bookmarkStart", id=place, name=exhibit.bookmark)
        paragraph.add_run(f"{exhibit.label} ", "Strong")
        _add_field(paragraph, f"SEQ {exhibit.label} \\* ARABIC", str(exhibit.number), "Strong")
        _append(paragraph, "bookmarkEnd", id=place)
        paragraph.add_run(f". {_plain(block.caption)}")
        return paragraph

    def _elements(self, html: str) -> None:
        for element in markup.fragment_fromstring(_plain(html), create_parent="div"):
            if element.tag == "table":
                word_tables.add_table(self.file, element, _TEXT_WIDTH_MM)
            elif element.tag in _LIST_STYLES:
                for item in element:
                    self._text(self.file.add_paragraph(style=_LIST_STYLES[element.tag]), item)
            else:
                self._text(self.file.add_paragraph(), element)

    def _text(self, paragraph: Paragraph, element: Any, fonts: Sequence[str] = ()) -> None:
        """An element's words, with their emphasis. Mathematics is set on one line."""
        if element.tag == "a":
            return self._link(paragraph, element, fonts)
        fonts = [*fonts, _FONTS[element.tag]] if element.tag in _FONTS else fonts
        opening, between, closing = _BRACKETS.get(element.tag, ("", "", ""))
        _add_run(paragraph, opening or element.text, fonts)
        for place, child in enumerate(element):
            scripts = _SCRIPTS.get(element.tag, [])[place - 1 : place] if place else []
            _add_run(paragraph, between if place else "", fonts)
            self._text(paragraph, child, [*fonts, *scripts])
            _add_run(paragraph, child.tail, fonts)
        _add_run(paragraph, closing, fonts)

    def _link(self, paragraph: Paragraph, link: Any, fonts: Sequence[str]) -> None:
        """On paper, a link is the number of its figure or table. A bare label, such as "Evidence", needs one."""
        exhibit = self._exhibits.get(target_name(link.get("href")))
        is_bare = paragraph.text.endswith(". ") and link.getnext() is None and not (link.tail or "").strip()
        if exhibit or not is_bare:
            _add_run(paragraph, link.text_content(), fonts)
        if exhibit:
            paragraph.add_run(" (")
            _add_field(paragraph, f"REF {exhibit.bookmark} \\h", f"{exhibit.label} {exhibit.number}")
            paragraph.add_run(")")


def _add_run(paragraph: Paragraph, text: str | None, fonts: Sequence[str]) -> None:
    if text and (paragraph.text or text.strip()):
        run = paragraph.add_run(text.replace("\n", " "))
        for font in fonts:
            setattr(run.font, font, True)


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


def _append(paragraph: Paragraph, tag: str, **attributes: str) -> None:
    paragraph._p.append(OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()}))


def _plain(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)

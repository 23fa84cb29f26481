"""Which blocks go on which page of the report, and where each link leads."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from urllib.parse import quote

from dogfish_core.report.blocks import EXHIBITS, Block, Section

ASSESSMENT = "assessment_"  # how the names of the present-day assessment's notebooks start
FIRST_PAGE, APPENDIX = "index.html", "appendix.html"
_BRIEF_HEADING, _APPENDIX_HEADING = "In brief", "Appendix"


@dataclass(frozen=True)
class Page:
    """One file of the site. `sections` are the notebooks that its blocks come from."""

    file: str
    name: str
    title: str
    sections: Sequence[Section] = ()
    blocks: Sequence[Block] = ()

    @property
    def href(self) -> str:
        return quote(self.file)

    @property
    def headings(self) -> list[Block]:
        return [block for block in self.blocks if block.kind == "heading"]


@dataclass(frozen=True)
class Outline:
    """The first page, if there is advice; the assessment, with its appendix; and the documents."""

    first: Page | None = None
    assessment: list[Page] = field(default_factory=list)
    documents: list[Page] = field(default_factory=list)

    @classmethod
    def of(cls, sections: Sequence[Section]) -> Outline:
        first = None
        assessment: list[Page] = []
        documents: list[Page] = []
        appendix: list[tuple[Section, list[Block]]] = []
        for section in sorted(sections, key=lambda section: section.name != "summary"):
            own, brief, appended = _parts(section)
            page = _page(f"{section.file.removesuffix('.ipynb')}.html", section.name, section.title, [section], own)
            (assessment if section.name.startswith(ASSESSMENT) else documents).append(page)
            if brief:
                first = _page(FIRST_PAGE, "in_brief", _BRIEF_HEADING, [section], brief)
            if appended:
                appendix.append((section, appended))
        if appendix:
            sources = [section for section, _ in appendix]
            blocks = [block for section, part in appendix for block in _retitled(part, section)]
            assessment.append(_page(APPENDIX, "appendix", "Appendix: the base run", sources, blocks))
        return cls(first, assessment, documents)

    @property
    def pages(self) -> list[Page]:
        """In reading order."""
        return [*filter(None, [self.first]), *self.assessment, *self.documents]

    @cached_property
    def labels(self) -> dict[str, str]:
        """`Figure R3` for `figure-NAME`. The R tells our numbers from the documents' own."""
        counter: Counter[str] = Counter()
        labels = {}
        for block in (block for page in self.pages for block in page.blocks if block.kind in EXHIBITS):
            counter[block.kind] += 1
            labels[anchor(block)] = f"{block.kind.title()} R{counter[block.kind]}"
        return labels

    @cached_property
    def targets(self) -> dict[str, str]:
        """The address of each notebook, figure and table that was made."""
        targets = {page.name: page.href for page in self.pages}
        for page in self.pages:
            exhibits = [anchor(block) for block in page.blocks if block.kind in EXHIBITS]
            targets |= {name: f"{page.href}#{quote(name)}" for name in exhibits}
        return targets

    def evidence(self) -> list[Page]:
        """The assessment's pages, cut to their standard evidence and the headings above it."""
        pages = [replace(page, blocks=_evidence(page.blocks)) for page in self.assessment]
        return [page for page in pages if page.blocks]


def anchor(block: Block) -> str:
    """The id of a figure, a table or a heading."""
    return f"{block.kind}-{block.name}"


def linked(html: str, targets: Mapping[str, str]) -> str:
    """Links to `#NAME`, or to a notebook's file, lead to their target. If it was not made, they become plain text.

    So does a link to the manual, which is not among the results.
    """

    def link(found: re.Match[str]) -> str:
        address, words = found.groups()
        target = targets.get(target_name(address))
        return f'<a href="{target}">{words}</a>' if target else words

    return re.sub(r'<a href="(?!https?:|mailto:)([^"]*)"[^>]*>(.*?)</a>', link, html, flags=re.DOTALL)


def target_name(address: str) -> str:
    """`#landings` and `06_landings.ipynb` both give `landings`."""
    notebook = re.fullmatch(r"\d+_(\w+)\.ipynb(#.*)?", address)
    return notebook[1] if notebook else address.removeprefix("#")


def _parts(section: Section) -> tuple[list[Block], list[Block], list[Block]]:
    """A notebook's own blocks, those of the first page, and those of the appendix.

    An appendix lasts until the next heading of its level, and the first page until the end or an appendix.
    """
    own: list[Block] = []
    brief: list[Block] = []
    appendix: list[Block] = []
    part = own
    for block in section.blocks():
        if block.level == 2 and section.name.startswith(ASSESSMENT):
            if block.text == _BRIEF_HEADING and section.name == f"{ASSESSMENT}advice":
                part = brief
                continue
            if block.text.startswith(_APPENDIX_HEADING):
                part = appendix
            elif part is appendix:
                part = own
        is_technical = block.kind == "note" and part is brief  # a manager's page has no room for it
        (own if is_technical else part).append(block)
    return own, brief, appendix


def _retitled(part: list[Block], section: Section) -> list[Block]:
    """Each notebook calls its part "Appendix: the base run", so on their one page they take the notebooks' titles."""
    heading, *rest = part
    title = section.title.rpartition(": ")[2]
    title = title[:1].upper() + title[1:]
    return [replace(heading, text=title, html=escape(title)), *rest]


def _page(file: str, name: str, title: str, sections: list[Section], blocks: list[Block]) -> Page:
    """Gives each heading a name of its own, and lifts the headings until the highest is of level 2."""
    lift = min((block.level for block in blocks if block.level), default=2) - 2
    seen: Counter[str] = Counter()
    named = []
    for block in blocks:
        if block.kind == "heading":
            slug = "-".join(re.findall(r"\w+", block.text.lower()))
            seen[slug] += 1
            block = replace(block, name=slug if seen[slug] == 1 else f"{slug}-{seen[slug]}", level=block.level - lift)
        named.append(block)
    return Page(file, name, title, sections, named)


def _evidence(blocks: Sequence[Block]) -> list[Block]:
    kept: list[Block] = []
    waiting: list[Block] = []
    for block in blocks:
        if block.kind == "heading":
            waiting = [*(above for above in waiting if above.level < block.level), block]
        elif block.is_evidence and block.kind != "note":
            kept += [*waiting, block]
            waiting = []
    return kept

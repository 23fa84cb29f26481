"""The site and the Word document, from small invented notebooks."""

import io
import re
from urllib.parse import unquote

import docx
import pandas as pd
import pytest
from lxml import html as markup
from PIL import Image

from dogfish_core.report import ledger, page, tables, word
from dogfish_core.report.outline import Outline

NO_ROWS = ledger.to_frame([])
COVER = page.Cover("<Slate> shark")


def prose(source, *tags):
    return {"cell_type": "markdown", "source": source, "metadata": {"tags": list(tags)}}


def shown(about, data, tags):
    outputs = [{"metadata": {"dogfish": about}, "data": data}]
    return {"cell_type": "code", "source": "", "outputs": outputs, "metadata": {"tags": list(tags)}}


def figure(name, caption="A figure.", *tags):
    return shown(
        {"kind": "figure", "name": name, "caption": caption, "basis": "survey", "alt": f"Alt {name}"}, {}, tags
    )


def table(name, frame, *tags):
    about = {"kind": "table", "name": name, "caption": "A <table>.", "basis": "survey"}
    return shown(about, {"text/html": tables.to_html(frame)}, tags)


def said(kind, text, **more):
    return shown({"kind": kind, **more}, {"text/html": f"<p>{text}</p>", "text/plain": text}, [])


def section(file, *cells, stale=False):
    return page.Section(file[3:], f"{file}.ipynb", [prose(f"# Title: {file[3:]}"), *cells], {}, stale)


def assessment(stale=False):
    wide = pd.DataFrame({"run": ["=a<b>\x07"], **{f"estimate_{number}": [number] for number in range(15)}})
    fit = section(
        "24_assessment_fit",
        prose("## Indices\nHow do they fit?\n### Residuals"),
        figure("residuals", "Residuals.", "evidence"),
        prose("With $\\sigma_R^2$.", "evidence"),
        prose("## Lengths"),
        figure("untagged"),
        prose("## Appendix: the base run\n### Indices"),
        figure("base"),
        prose("## Beside others"),
        table("wide", wide, "evidence"),
    )
    advice = section(
        "26_assessment_advice",
        prose("## Status"),
        prose("## In brief"),
        prose("**Catch 4,000 t.** See [these](#figure-residuals), [the fit](#assessment_fit) and [no](#table-absent)."),
        said("note", "about spring_small"),
        table("status", pd.DataFrame({"p_overfishing": [0.55]})),
        prose("### What could change this\n- [Base](#figure-base)\n- Second. [Label](#table-absent)"),
        stale=stale,
    )
    return [section("06_landings", prose("[Manual](../docs/data.md), [fit](24_assessment_fit.ipynb)")), fit, advice]


def site(sections, rows=NO_ROWS, cover=COVER):
    files = page.site(Outline.of(sections), rows, cover)
    return {name: markup.fromstring(text) for name, text in files.items() if name.endswith(".html")}


def links(tree, within="main"):
    return {link.text: link.get("href") for link in tree.xpath(f"//{within}//a")}


def test_each_part_has_its_page_and_the_pages_follow_each_other():
    pages, order = site(assessment()), ["index.html"]
    while following := pages[order[-1]].xpath("//a[@rel='next']/@href"):
        assert pages[following[0]].xpath("//a[@rel='prev']/@href") == order[-1:]
        order += following
    names = ["index", "contents", "24_assessment_fit", "26_assessment_advice", "appendix", "06_landings"]
    assert order == list(pages) == [f"{name}.html" for name in names]
    assert pages["appendix.html"].xpath("//figure/@id") == ["figure-base"]
    assert pages["24_assessment_fit.html"].xpath("//figure/@id") == [
        "figure-residuals",
        "figure-untagged",
        "table-wide",
    ]
    assert links(pages["contents.html"])["Residuals"] == "24_assessment_fit.html#heading-residuals"


def test_every_link_between_pages_leads_to_something():
    pages = site(assessment())
    for address in (address for tree in pages.values() for address in tree.xpath("//a/@href") if ".html" in address):
        file, _, name = unquote(address).partition("#")
        assert not name or name in pages[file].xpath("//@id")
    first = links(pages["index.html"])
    assert (first["these"], first["the fit"]) == ("24_assessment_fit.html#figure-residuals", "24_assessment_fit.html")
    assert first["Base"] == "appendix.html#figure-base"
    assert "no" not in first
    assert "and no." in pages["index.html"].text_content()
    assert "Manual" not in links(pages["06_landings.html"])
    assert links(pages["06_landings.html"])["fit"] == "24_assessment_fit.html"


def test_the_first_page_adds_few_words_and_leaves_notes_to_the_section():
    pages = site(assessment())
    furniture = pages["index.html"].xpath("//header//text() | //main/nav//text() | //main/p//text()")
    assert len(" ".join(furniture).split()) <= 10
    assert pages["index.html"].findtext(".//h1") == "<Slate> shark"
    assert "spring_small" not in pages["index.html"].text_content()
    assert "spring_small" in pages["26_assessment_advice.html"].text_content()


def test_the_first_page_says_what_failed_or_is_out_of_date():
    first = site(assessment(stale=True), cover=page.Cover("", failed={"06_landings": "<bad> row"}))["index.html"]
    assert all(words in first.text_content() for words in ("06_landings: <bad> row", "This advice is\nout of date"))


def test_without_advice_the_contents_come_first_and_say_why():
    ended = section(
        "26_assessment_advice", said("finding", "No sustainable F.", last="yes"), prose("## In brief\nLost")
    )
    pages = site([ended])
    assert list(pages) == ["index.html", "26_assessment_advice.html"]
    assert "There is no advice. No sustainable F." in pages["index.html"].text_content()
    assert not any("Lost" in tree.text_content() for tree in pages.values())


def test_each_ledger_row_leads_somewhere_and_navigation_stays_out_of_the_page():
    cells = [prose("Kept prose."), figure("a", "Table 10."), figure("b", "Tables 1-2."), prose("Onward", "navigation")]
    book = ledger.Ledger("paper")
    for item, exhibit in {"Figure 5": "figures/a.png", "Table 1": "", "Table 3": "tables/c.csv", "Text": ""}.items():
        book.compare(item, "x", 1, 1, basis="survey", shown=exhibit)
    pages = site([section("01_one", *cells)], ledger.to_frame(book.rows()).assign(notebook="one"))
    addresses = pages["ledger.html"].xpath("//table[@id='rows']//a/@href")
    assert addresses == ["01_one.html#figure-a", "01_one.html#figure-b", "./tables/c.csv", "01_one.html"]
    assert re.findall("Kept prose|Onward", pages["01_one.html"].text_content()) == ["Kept prose"]


@pytest.fixture
def document(tmp_path):
    (tmp_path / "figures").mkdir()
    Image.new("RGB", (100, 400)).save(tmp_path / "figures/residuals.png")
    return docx.Document(io.BytesIO(word.document(Outline.of(assessment(stale=True)), COVER, tmp_path)))


def test_the_word_document_has_the_first_page_and_then_the_evidence(document):
    assert [(each.style.name, each.text) for each in document.paragraphs if each.text] == [
        ("Title", "<Slate> shark"),
        ("Normal", "Out of date: an input, a notebook or the package has changed since these results were made."),
        ("Normal", "Catch 4,000 t. See these (Figure 1), the fit and no."),
        ("Caption", "Table 1. A <table>."),
        ("Heading 2", "What could change this"),
        ("List Bullet", "Base"),
        ("List Bullet", "Second. "),
        ("Heading 1", "Title: assessment_fit"),
        ("Heading 2", "Indices"),
        ("Heading 3", "Residuals"),
        ("Caption", "Figure 1. Residuals."),
        ("Normal", "With σR2."),
        ("Heading 2", "Beside others"),
        ("Caption", "Table 2. A <table>."),
    ]
    assert "REF Figure_1 \\h" in document.element.xpath("//w:instrText/text()")
    assert document.element.xpath("//w:bookmarkStart/@w:name") == ["Table_1", "Figure_1", "Table_2"]
    assert [run.text for run in document.paragraphs[2].runs if run.bold] == ["Catch 4,000 t."]


def test_its_figures_and_tables_fit_the_paper_and_lose_nothing(document):
    paper, (picture,) = document.sections[0], document.inline_shapes
    assert document.element.xpath("//wp:docPr/@descr") == ["Alt residuals"]
    assert picture.height == pytest.approx(4 * picture.width, rel=1e-3)
    assert picture.height < paper.page_height - paper.top_margin - paper.bottom_margin
    status, *parts = document.tables
    assert status.cell(1, 0).text == "55%"
    assert [cell.text for part in parts for cell in part.rows[1].cells[1:]] == list(map(str, range(15)))
    assert {part.cell(1, 0).text for part in parts} == {"=a<b> "}
    room = paper.page_width - paper.left_margin - paper.right_margin
    assert all(sum(column.width for column in part.columns) <= 1.001 * room for part in parts)

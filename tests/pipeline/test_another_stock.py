"""The four notebooks of the assessment, on the worked example."""

import re
import subprocess
import sys

import docx
import pandas as pd
import pytest
from lxml import html as markup

from dogfish_core.errors import InputError
from dogfish_core.pipeline import catalogue
from dogfish_core.pipeline import which_stock as assessment

WHOLE = {f"assessment_{part}_file": part for part in ("settings", "catch", "indices")}
COLUMNS = {
    "abundance": "run year pups recruits f pups_se recruits_se f_se",
    "checks": "run check value threshold passed",
    "decisions": "run rule year catch_t pups p_below_limit p_overfishing",
}


def test_the_advice_needs_only_its_own_three_notebooks(root):
    assert tuple(catalogue.select(catalogue.read_catalogue(root), ["assessment_advice"])) == assessment.NOTEBOOKS


def test_every_notebook_needs_only_those_with_lower_numbers(root):
    entries = catalogue.read_catalogue(root)
    assert all(entry.needs <= set(list(entries)[:place]) for place, entry in enumerate(entries.values()))


@pytest.mark.notebooks
def test_the_example_gets_a_whole_report_of_its_own(root, tmp_path):
    quick = ["-p", "assessment_self_tests", "3", "-p", "advice_draws", "20", "-p", "stock_name", "Slate <b>shark"]
    command = ["run", "assessment_advice", "--config", "data/example/config.yaml", "--out", str(tmp_path), *quick]
    subprocess.run([sys.executable, "-m", "dogfish_core", *command], cwd=root, check=True)
    pages = {path.stem.lstrip("0123456789_"): path.read_text(encoding="utf-8") for path in tmp_path.glob("*.html")}
    page = "".join(pages.values())
    assert not re.search(r"dogfish|2007|partial|do not rely|<b>shark|\bnan\b", page, re.IGNORECASE)
    assert set(pages) == {"index", "contents", "appendix", *assessment.NOTEBOOKS}
    assert all(words in pages["index"] for words in ("Slate &lt;b&gt;shark", "SIMULATED", "not official advice"))
    first = markup.fromstring(pages["index"])
    outside_tables = " ".join(first.xpath("//main//text()[not(ancestor::table)]"))
    assert len(outside_tables.split()) <= 400
    assert "_" not in first.find(".//main").text_content()
    assert len(docx.Document(tmp_path / "assessment.docx").inline_shapes) > 5
    for name, columns in COLUMNS.items():
        table = pd.read_csv(tmp_path / f"tables/assessment_{name}.csv")
        assert table[columns.split()].notna().all(axis=None)
        assert set(table["basis"]) == {"simulated"}


def test_which_files_make_another_stock():
    older = {name.replace("assessment", "model"): path for name, path in WHOLE.items()}
    assert assessment.is_another_stock(WHOLE)
    assert assessment.is_another_stock(older)
    assert assessment.mixed_with_default(WHOLE) == assessment.mixed_with_default({}) == ""
    assert "default stock's settings and indices and lengths" in assessment.mixed_with_default(
        {"assessment_catch_file": "c"}
    )
    assert "This is the default stock" in assessment.mixed_with_default({"model_catch_file": "c"})
    with pytest.raises(InputError, match="give assessment_indices_file"):
        assessment.mixed_with_default(WHOLE | {"assessment_indices_file": "", "stock_name": "Tope"})

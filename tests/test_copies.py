"""The Markdown copies under docs/ are current. If one is not, run tests/refresh.py."""

import base64
import io
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from dogfish_core.report import tables, tally

copies = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("copies.py"))))


@pytest.fixture(scope="module")
def outline():
    return copies.committed_outline()


def test_the_first_page_is_that_of_the_committed_notebook(root, outline):
    assert (root / "docs/first-page.md").read_text(encoding="utf-8") == copies.first_page(outline)


def test_its_figures_are_those_of_the_committed_notebook(root, outline):
    outputs = [output for cell in outline.first.sections[0].cells for output in cell.get("outputs", [])]
    previews = {each["metadata"]["dogfish"]["name"]: each["data"] for each in outputs if "image/png" in each["data"]}
    names = [block.name for block in outline.first.blocks if block.kind == "figure"]
    assert names
    for name in names:
        small = Image.open(io.BytesIO(base64.b64decode("".join(previews[name]["image/png"])))).convert("RGB")
        copy = Image.open(root / f"docs/{name}.png").convert("RGB").resize(small.size, Image.Resampling.BOX)
        gap = np.abs(np.asarray(copy, int) - np.asarray(small, int))
        assert (gap > 80).mean() < 1e-4  # the small one has fewer colours


def test_the_ledger_is_that_of_the_baseline(root, outline):
    assert (root / "docs/ledger.md").read_text(encoding="utf-8") == copies.ledger_page(outline)
    counts = tables.from_csv(root / "tests/baseline/summary/ledger_estimates.csv")
    assert tally.estimates(tables.from_csv(copies.LEDGER))["reproduced"].sum() == counts["reproduced"].sum()

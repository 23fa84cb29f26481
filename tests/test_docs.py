"""The manual's links lead somewhere, and the README's figures are those of the result tables."""

import json
import re

import pandas as pd
import pytest

from dogfish_core.report import tally


def text_of(path):
    """A page, or a notebook's Markdown."""
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".ipynb":
        return text
    return "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown")


def links_in(page):
    """Each file that it links to or shows, and the anchor there."""
    for target in re.findall(r'(?:\]\(|<img src=")(?!https?:|#)([^)"\s]+)', text_of(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve(), anchor


def anchors_in(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def readme(root):
    return " ".join(text_of(root / "README.md").split())


def test_links_between_pages_resolve(root):
    pages = [
        root / "README.md",
        *root.glob("docs/**/*.md"),
        *root.glob("data/**/*.md"),
        *root.glob("notebooks/*.ipynb"),
    ]
    links = {(page.name, path, anchor) for page in pages for path, anchor in links_in(page)}
    assert len(links) > 30
    assert [(name, path.name) for name, path, _ in links if not path.exists()] == []
    to_headings = [(name, path, anchor) for name, path, anchor in links if anchor and path.suffix == ".md"]
    assert [(name, path.name, anchor) for name, path, anchor in to_headings if anchor not in anchors_in(path)] == []


def test_the_readme_links_to_every_notebook_and_page(root):
    wanted = [*root.glob("notebooks/*.ipynb"), *root.glob("docs/**/*.md")]
    linked = {path for page in ("README.md", "docs/readings/README.md") for path, _ in links_in(root / page)}
    assert [path.name for path in wanted if path.resolve() not in linked] == []


def test_the_api_pages_example_runs(root, monkeypatch):
    monkeypatch.chdir(root)
    example = re.search(r"```python\n(.*?)```", (root / "docs/api.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    exec(example, names := {})
    assert names["fit"].verdict.converged
    assert 110 < names["growth"].linf < 140  # the simulated females level off at 125 cm


def test_readme_counts_are_the_ledgers(root, readme):
    counts = pd.read_csv(root / "tests/baseline/summary/ledger_counts.csv", index_col="document")
    estimates = tally.in_words(counts).astype(str).iloc[:, 0]
    assert len(estimates) == 4
    for document, count in estimates.items():
        assert f"| {document} | {count} |" in readme


def test_the_readmes_headline_is_the_assessments(root, readme):
    folder = root / "tests/baseline/assessment_advice"
    headline = pd.read_csv(folder / "assessment_headline.csv", index_col="quantity")
    targets = pd.read_csv(folder / "assessment_targets.csv", index_col="quantity")["estimate"]
    for quantity in ("depletion", "f_ratio"):
        assert "{:.0%} (95% range {:.0%} to {:.0%})".format(*headline.loc[quantity]) in readme
    assert f"overfished is {targets['p_below_limit']:.0%}" in readme
    assert f"overfishing is {targets['p_overfishing']:.0%}" in readme
    members = pd.read_csv(folder / "assessment_ensemble.csv").query("weight > 0")
    assert f"pool {len(members)} models" in readme


def test_the_readmes_catch_is_the_advised_one(root, readme):
    options = pd.read_csv(root / "tests/baseline/assessment_advice/assessment_catch_options.csv")
    advised = options.query("option == 'advised'")
    first_year, *horizons = advised["year"]
    catch_t = float(f"{advised['catch_t'].iloc[0]:.3g}")  # as the first page rounds it
    assert f"up to {catch_t:,.0f} t a year from {first_year}" in readme
    assert f"to {advised['p_below_limit'].iloc[1:].max():.0%} in {horizons[0]} and {horizons[1]}" in readme


def test_the_readme_gives_the_size_of_the_core(root, readme):
    lines = sum(len(path.read_text(encoding="utf-8").splitlines()) for path in root.glob("dogfish_core/**/*.py"))
    stated = re.search(r"about ([\d,]+) lines of Python", readme)[1]
    assert int(stated.replace(",", "")) == pytest.approx(lines, rel=0.1)

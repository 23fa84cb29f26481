"""The manual's links lead somewhere, and its headline counts are the ledger's."""

import re

import pandas as pd

from dogfish_core.report import rounded, tally


def test_links_between_pages_resolve(root):
    pages = [root / "README.md", *root.glob("docs/**/*.md"), *root.glob("data/**/*.md")]
    links = [
        (page, target)
        for page in pages
        for target in re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 30
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []


def test_the_api_pages_example_runs(root, monkeypatch):
    monkeypatch.chdir(root)
    example = re.search(r"```python\n(.*?)```", (root / "docs/api.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    exec(example, names := {})
    assert names["fit"].verdict.converged
    assert 110 < names["growth"].linf < 140  # the simulated females level off at 125 cm


def test_readme_counts_are_the_ledgers(root):
    readme = (root / "README.md").read_text(encoding="utf-8")
    counts = pd.read_csv(root / "tests/baseline/summary/ledger_counts.csv", index_col="document")
    words = tally.in_words(counts).astype(str)
    assert len(words) == 4
    for document, (estimates, *others) in words.iterrows():
        assert f"| {document} | {estimates} |" in readme
        assert f"| {document} | {' | '.join(others)} |" in readme


def test_the_readmes_headline_is_the_assessments(root):
    readme = " ".join((root / "README.md").read_text(encoding="utf-8").split())
    folder = root / "tests/baseline/assessment_advice"
    headline = pd.read_csv(folder / "assessment_headline.csv", index_col="quantity")
    targets = pd.read_csv(folder / "assessment_targets.csv", index_col="quantity")["estimate"]
    for quantity in ("depletion", "f_ratio"):
        assert "{:.0%} (95% range {:.0%} to {:.0%})".format(*headline.loc[quantity]) in readme
    assert "{} t ({} to {})".format(*map(rounded, headline.loc["catch_at_limit_t"])) in readme
    assert f"{rounded(targets['largest_catch_t'])} t" in readme
    assert all(f"chance is {targets[name]:.0%}" in readme for name in ("p_below_limit", "p_overfishing"))

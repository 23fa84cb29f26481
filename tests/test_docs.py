"""The manual's links lead somewhere, and its headline counts are the ledger's."""

import csv
import re


def test_links_between_pages_resolve(root):
    pages = [root / "README.md", *root.glob("docs/**/*.md"), *root.glob("data/**/*.md")]
    links = [
        (page, target)
        for page in pages
        for target in re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 30
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []


def test_readme_counts_are_the_ledgers(root):
    readme = (root / "README.md").read_text(encoding="utf-8")
    _, *rows = csv.reader((root / "tests/baseline/summary/ledger_counts.csv").read_text(encoding="utf-8").splitlines())
    assert len(rows) == 4
    assert [row for row in rows if f"| {' | '.join(row)} |" not in readme] == []

"""What the ledger adds up to. Only estimates are evidence that the records give the printed results."""

import pandas as pd

from dogfish_core.report.ledger import EVIDENCE, NOT_COMPARED, count_outcomes, in_order
from dogfish_core.report.summary import DOCUMENTS, verdicts


def by_evidence(ledger: pd.DataFrame) -> pd.DataFrame:
    """For each document, how many rows of each kind of evidence were compared and reproduced, and all its verdicts."""
    counts = {}
    for kind in EVIDENCE:
        counts[f"{kind}_reproduced"] = (ledger["evidence"] == kind) & (ledger["verdict"] == "reproduced")
        counts[f"{kind}_compared"] = ledger["evidence"] == kind
    return verdicts(ledger).join(pd.DataFrame(counts).groupby(ledger["document"]).sum().rename(index=DOCUMENTS))


def not_compared(ledger: pd.DataFrame) -> pd.DataFrame:
    """For each document, its rows with the verdict "not checkable", by their outcome."""
    counts = count_outcomes(ledger, by=["document"]).set_index("document")
    return counts[list(NOT_COMPARED)].rename(index=DOCUMENTS)


def in_words(counts: pd.DataFrame) -> pd.DataFrame:
    """The counts of `by_evidence`, as `12 of 14`."""
    words = {kind: _of(counts[f"{kind}_reproduced"], counts[f"{kind}_compared"]) for kind in EVIDENCE}
    return pd.DataFrame(words | {"not checkable": counts["not checkable"]})


def estimates(ledger: pd.DataFrame) -> pd.DataFrame:
    """Each printed table or section that was recomputed from records: what it holds, and how much of it agrees."""
    rows = in_order(ledger[ledger["evidence"] == "estimate"]).replace({"document": DOCUMENTS})
    rows["agrees"] = rows["verdict"] == "reproduced"
    rows["what"] = rows["quantity"].str.split(r",| \(worst", n=1).str[0]
    groups = rows.groupby(["document", "item"], sort=False, as_index=False)
    return groups.agg(results=("what", _listed), reproduced=("agrees", "sum"), compared=("agrees", "size"))


def _of(part: pd.Series, whole: pd.Series) -> pd.Series:
    return (part.astype(str) + " of " + whole.astype(str)).where(whole > 0, "none")


def _listed(names: pd.Series, most: int = 4) -> str:
    distinct = list(names.unique())
    return "; ".join(distinct[:most]) + (f"; and {len(distinct) - most} more" if len(distinct) > most else "")

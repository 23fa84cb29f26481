"""The ledger: each published value beside ours, with what ours rests on and a verdict."""

import copy
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import pandas as pd

from dogfish_core.errors import check_choice

BASES = ("survey", "published", "reconstructed", "simulated", "none")
VERDICTS = ("reproduced", "differs", "not checkable")
# An outcome is a finer verdict. These four share the verdict "not checkable".
NOT_COMPARED = ("redrawn", "illustrated", "input", "unchecked")
OUTCOMES = ("reproduced", "differs", *NOT_COMPARED)
EVIDENCE = ("estimate", "loose", "arithmetic", "claim")
WIDEST_ESTIMATE = (
    0.25  # of the printed value: the widest tolerance of an estimate, and the widest gap of any reproduction
)
COLUMNS = [
    *("document", "item", "quantity", "published", "computed", "tolerance", "basis", "verdict", "evidence", "note"),
    *("outcome", "shown", "notebook"),
]
_NUMBERS = ("published", "computed", "tolerance")
_LARGEST_EXPONENT = 700  # beyond it, exp overflows


class Ledger:
    """One notebook's rows. A row given again replaces the first, so cells can be run twice."""

    def __init__(self, document: str, changed_parameters: Sequence[str] = ()) -> None:
        self.input_basis = ""  # simulated or reconstructed, once a user's file says that it is
        self._document, self._lacking = document, ""
        self._changed = f"Run with changed parameters: {', '.join(changed_parameters)}." if changed_parameters else ""
        self._rows: dict[tuple[str, str, str], dict[str, Any]] = {}

    def weakened(self, basis: str) -> str:
        """What a result rests on, given what the user's files say of themselves."""
        check_choice("basis", basis, BASES)
        return self.input_basis if self.input_basis and basis in ("survey", "reconstructed") else basis

    def of(self, document: str) -> Ledger:
        """The same ledger, for rows about another document."""
        other = copy.copy(self)
        other._document = document
        return other

    def unless(self, lacking: str) -> Ledger:
        """The same ledger. If `lacking` names something, its comparisons are not checkable, for that reason."""
        other = copy.copy(self)
        other._lacking = lacking
        return other

    def compare(
        self,
        item: str,
        quantity: str,
        published: float,
        computed: float,
        *,
        basis: str,
        tolerance: float | None = None,
        relative: float = 0.0,
        note: str = "",
        cause: str = "",
        evidence: str = "",
        barred: str = "",
        logarithm: bool = False,
        shown: str = "",
    ) -> None:
        """Compare within the larger of `tolerance` (by default, the printed rounding) and `relative` x published.

        `cause` is added to the note only if the values differ. Simulated input gives "not checkable".
        `evidence` follows from the basis and the tolerance, unless a weaker kind is given.
        `barred` says why an agreement would prove nothing, as for an estimate on its bound.
        Whatever the tolerance, a gap beyond `widest_gap` differs. A natural `logarithm` is judged by what it stands for.
        """
        check_choice("evidence", evidence or "loose", EVIDENCE[1:])
        tolerance = max(rounding(published) if tolerance is None else tolerance, relative * abs(published))
        if self._lacking:
            verdict, reason, computed, basis = "not checkable", self._lacking, math.nan, "none"
        elif self.weakened(basis) in ("simulated", "none"):
            verdict, reason = "not checkable", "Computed from simulated input, which cannot confirm the printed value."
        elif pd.isna(computed):
            verdict, reason = "not checkable", cause or "Not estimable from the inputs at hand."
        elif abs(computed - published) > tolerance * (1 + 1e-9):
            verdict, reason = "differs", cause or ("" if barred else "Cause not traced.")
        elif abs(computed - published) > widest_gap(published, computed, basis, logarithm) * (1 + 1e-9):
            verdict, reason = "differs", f"{_too_far(published, logarithm)} {cause}".strip()
        else:
            verdict, reason = "not checkable" if barred else "reproduced", ""
        notes = [note, barred, reason]
        if logarithm and pd.notna(computed):
            ratio = math.exp(min(computed - published, _LARGEST_EXPONENT))
            notes.insert(1, f"This is a logarithm; what it stands for is {ratio:.3g} times the printed value.")
            if tolerance > math.log1p(WIDEST_ESTIMATE) and basis == "survey":
                evidence = evidence or "loose"
        self._add(item, quantity, [published, computed, tolerance], basis, verdict, notes, evidence, shown=shown)

    def compare_each(
        self,
        item: str,
        quantity: str,
        published: pd.Series,
        computed: pd.Series,
        *,
        cause: str | Mapping[Any, str] = "",
        **options: Any,
    ) -> None:
        """A row for each printed value of a series, matched on the index. `cause` may be given by index."""
        for key, value in published.dropna().items():
            why = cause if isinstance(cause, str) else cause.get(key, "")
            self.compare(
                item, f"{quantity}, {spelt_key(key)}", value, computed.get(key, math.nan), cause=why, **options
            )

    def compare_worst(
        self, item: str, quantity: str, published: pd.Series, computed: pd.Series, **options: Any
    ) -> None:
        """One row for a whole series of arithmetic checks: the value that is furthest out."""
        published = published.dropna()
        gaps = (computed.reindex(published.index) - published).abs().round(9).fillna(math.inf)
        allowed = published.map(rounding) if options.get("tolerance") is None else options["tolerance"]
        allowed = (options.get("relative", 0.0) * published.abs()).clip(lower=allowed)
        basis, logarithm = options["basis"], options.get("logarithm", False)
        widest = [widest_gap(value, computed.get(key, math.nan), basis, logarithm) for key, value in published.items()]
        allowed = allowed.clip(upper=widest).clip(lower=1e-12)
        key = (gaps / allowed).round(6).idxmax()
        quantity = f"{quantity} (worst of {len(published)}: {spelt_key(key)})"
        self.compare(item, quantity, published[key], computed.get(key, math.nan), **options)

    def compare_table(self, checks: pd.DataFrame, causes: Mapping[tuple[str, str], str], *, basis: str) -> None:
        """From a table of item, quantity, key, printed, computed and tolerance: each value that differs, and the worst of the rest."""
        widest = [widest_gap(row.printed, row.computed, basis) for row in checks.itertuples()]
        allowed = checks["tolerance"].clip(upper=widest)
        checks = checks.assign(miss=((checks["printed"] - checks["computed"]).abs() / allowed).round(6))
        for (item, quantity), rows in checks.groupby(["item", "quantity"], sort=False):
            agreeing = rows[rows["miss"] <= 1]
            for row in pd.concat([agreeing.nlargest(1, "miss"), rows.drop(agreeing.index)]).itertuples():
                name = (
                    f"{quantity} (worst of {len(agreeing)} that agree: {row.key})"
                    if row.miss <= 1
                    else f"{quantity}, {row.key}"
                )
                cause = causes.get((item, quantity), "")
                self.compare(item, name, row.printed, row.computed, tolerance=row.tolerance, basis=basis, cause=cause)

    def not_checkable(
        self,
        item: str,
        quantity: str,
        missing: str,
        *,
        published: float = math.nan,
        computed: float = math.nan,
        basis: str = "none",
        shown: str = "",
        is_input: bool = False,
    ) -> None:
        """Record that an item cannot be checked, and what is `missing`.

        `shown` is our figure or table of it. An input or a quotation `is_input`: it is no result, so nothing is missing.
        """
        if is_input:
            outcome = "input"
        elif shown and pd.isna(published):
            outcome = "illustrated" if self.weakened(basis) in ("simulated", "none") else "redrawn"
        else:
            outcome = "unchecked"
        numbers = [published, computed, math.nan]
        self._add(item, quantity, numbers, basis, "not checkable", [missing], outcome=outcome, shown=shown)

    def rows(self) -> list[dict[str, Any]]:
        """The rows so far."""
        return [_completed(row) for row in self._rows.values()]

    def _add(
        self,
        item: str,
        quantity: str,
        numbers: list[float],
        basis: str,
        verdict: str,
        notes: list[str],
        evidence: str = "",
        outcome: str = "",
        shown: str = "",
    ) -> None:
        basis = self.weakened(basis)
        values = [None if pd.isna(number) else float(number) for number in numbers]
        note = " ".join(filter(None, [*notes, self._changed]))
        row = [self._document, item, quantity, *values, basis, verdict, evidence, note, outcome, shown, ""]
        self._rows[self._document, item, quantity] = dict(zip(COLUMNS, row, strict=True))


def widest_gap(published: float, computed: float, basis: str, logarithm: bool = False) -> float:
    """The largest gap that can be called a reproduction, however wide the tolerance."""
    if logarithm:
        return abs(math.log1p(math.copysign(WIDEST_ESTIMATE, computed - published)))
    if published != 0:
        return WIDEST_ESTIMATE * abs(published)
    # No share of zero means anything. In arithmetic, the tolerance already is the precision of the zero and its inputs.
    return math.inf if basis == "published" else rounding(published)


def _too_far(published: float, logarithm: bool) -> str:
    if published == 0 and not logarithm:
        return "Within the tolerance, but ours does not round to the printed zero."
    return f"Within the tolerance, but over {WIDEST_ESTIMATE:.0%} from print, which is too far to be called reproduced."


def weakest(bases: Iterable[str]) -> str:
    """What a result rests on, if its inputs rest on these."""
    return max(bases, key=("published", "survey", "reconstructed", "simulated", "none").index, default="none")


def evidence_of(row: Mapping[str, Any]) -> str:
    """What kind of evidence a row is; empty if nothing was compared."""
    if row["verdict"] == "not checkable":
        return ""
    if row.get("evidence"):
        return str(row["evidence"])
    if "(1 = " in row["quantity"]:  # as the notebooks of release 0.2.0 word a claim
        return "claim"
    if row["basis"] == "published":
        return "arithmetic"
    narrow = row["tolerance"] <= WIDEST_ESTIMATE * abs(row["published"])
    return "estimate" if row["basis"] == "survey" and narrow else "loose"


def _completed(row: Mapping[str, Any]) -> dict[str, Any]:
    outcome = row.get("outcome") or ("unchecked" if row["verdict"] == "not checkable" else row["verdict"])
    return {"shown": "", "notebook": "", **row, "evidence": evidence_of(row), "outcome": outcome}


def rounding(printed: float) -> float:
    """Half a unit in the last decimal shown; 0.5 for a whole number. Trailing zeros are lost, so pass those by hand."""
    return 0.5 * 10.0 ** min(0, int(Decimal(repr(float(printed))).normalize().as_tuple().exponent))


def to_frame(rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """Rows as the ledger table. Those that an earlier release stored gain the columns that they lack."""
    rows = [_completed(row) for row in rows]
    return pd.DataFrame(rows, columns=COLUMNS).astype({name: float if name in _NUMBERS else "str" for name in COLUMNS})


def in_order(ledger: pd.DataFrame) -> pd.DataFrame:
    """By document, then its tables, figures and text, each by number."""
    kinds = ledger["item"].str.split().str[0].map({"Table": 0, "Figure": 1}).fillna(2)
    padded = ledger["item"].str.replace(r"\d+", lambda number: number[0].zfill(4), regex=True)
    keys = pd.DataFrame({"document": ledger["document"], "kind": kinds, "item": padded})
    return ledger.loc[keys.sort_values(list(keys), kind="stable").index].reset_index(drop=True)


def count_verdicts(ledger: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """How many rows have each verdict."""
    return _count(ledger, "verdict", VERDICTS, by)


def count_outcomes(ledger: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """How many rows have each outcome."""
    return _count(ledger, "outcome", OUTCOMES, by)


def _count(ledger: pd.DataFrame, column: str, values: Sequence[str], by: list[str]) -> pd.DataFrame:
    marks = pd.DataFrame({value: ledger[column] == value for value in values})
    return marks.groupby([ledger[name] for name in by], sort=False).sum().reset_index()


def cited(caption: str) -> set[str]:
    """The documents' items that a caption cites. `Figures 6.1-6.3 and 6.7` gives each of the four."""
    number = r"A?\d+(?:\.\d+)?[a-d]?"
    found: set[str] = set()
    for kind, numbers in re.findall(rf"(Table|Figure)s? ({number}(?:(?:, | and | to |-){number})*)", caption):
        found |= {f"{kind} {each}" for each in re.findall(number, numbers)}
        for stem, first, last in re.findall(r"(A?(?:\d+\.)?)(\d+)(?:-| to )A?(?:\d+\.)?(\d+)", numbers):
            found |= {f"{kind} {stem}{each}" for each in range(int(first), int(last) + 1)}
    return found


def spelt_key(key: Any) -> str:
    """An index label as a row names it."""
    return " ".join(map(str, key)) if isinstance(key, tuple) else str(key)

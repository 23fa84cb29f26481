"""A section's checks against print. Printed values, tolerances and reasons are data; an audit gives only what we computed."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from dogfish_core.errors import InputError, check_choice, suggest
from dogfish_core.report.ledger import Ledger, rounding, spelt_key, widest_gap
from dogfish_core.tables import Column, source_of, validate

_TEXTS = ("key", "at", "document", "item", "quantity", "evidence", "logarithm", "shown", "note", "cause")
_NUMBERS = ("published", "tolerance", "relative", "times")
NOT_COMPUTED = "Not computed in this run."
Row = dict[str, Any]
Pair = tuple[Row, str, float, float, float]  # a row, its label, and the printed value, ours and the scale


class Checks:
    """The rows of one file of data/published/checks. `shown` gives the basis of each figure and table drawn so far.

    In every method, `unless` names what the data lack, if anything, and other keywords fill the row's {fields}.
    `barred` says why an agreement would prove nothing: one reason, or for a series a mapping from its labels to reasons.
    """

    def __init__(self, table: pd.DataFrame, ledger: Ledger, shown: Mapping[str, str]) -> None:
        self._source, self._ledger, self._shown = source_of(table, "checks"), ledger, shown
        numbers = [Column(name, blank=True, minimum=None if name == "published" else 0) for name in _NUMBERS]
        table = table.reindex(columns=[*_TEXTS, *_NUMBERS])
        table = validate(table, numbers) if len(table) else table  # an audit may only show figures
        table[list(_TEXTS)] = table[list(_TEXTS)].astype(object).fillna("")
        self._rows: list[Row] = table.to_dict("records")
        for row in self._rows:
            check_choice(f"{self._source}: logarithm", row["logarithm"] or "no", ("yes", "no"))
        self._used: set[str] = set()
        self._apply = True

    def value(self, key: str, computed: float, *, basis: str, scale: float = math.nan, **words: Any) -> None:
        """One number, or a claim's truth, beside the printed one. `scale` is what the row's `times` multiplies."""
        row = self._row(key, words)
        self._compare(row, row["quantity"], [self.printed(key), computed, scale], basis)

    def each(
        self,
        key: str,
        computed: pd.Series,
        printed: pd.Series | None = None,
        *,
        basis: str,
        scale: Any = math.nan,
        **words: Any,
    ) -> None:
        """A ledger row for each printed value: those of a printed table, or else of the key's `at` rows."""
        for row, at, *values in self._pairs(key, computed, printed, scale, words):
            self._compare(row, f"{row['quantity']}, {at}", values, basis)

    def worst(
        self,
        key: str,
        computed: pd.Series,
        printed: pd.Series | None = None,
        *,
        basis: str,
        scale: Any = math.nan,
        **words: Any,
    ) -> None:
        """One ledger row for a whole series: the value that is furthest out."""
        pairs = self._pairs(key, computed, printed, scale, words)
        row, at, *values = max(pairs, key=lambda pair: _rank(pair, basis))
        self._compare(row, f"{row['quantity']} (worst of {len(pairs)}: {at})", values, basis)

    def misses(
        self,
        key: str,
        computed: pd.Series,
        printed: pd.Series | None = None,
        *,
        basis: str,
        scale: Any = math.nan,
        **words: Any,
    ) -> None:
        """A ledger row for each value that differs, and one for the worst of the rest."""
        pairs = self._pairs(key, computed, printed, scale, words)
        if agreeing := [pair for pair in pairs if _agrees(pair, basis)]:
            row, at, *values = max(agreeing, key=lambda pair: _miss(pair, basis))
            self._compare(row, f"{row['quantity']} (worst of {len(agreeing)} that agree: {at})", values, basis)
        for row, at, *values in (pair for pair in pairs if not _agrees(pair, basis)):
            self._compare(row, f"{row['quantity']}, {at}", values, basis)

    def aside(
        self, key: str, computed: float = math.nan, printed: float = math.nan, *, basis: str = "none", **words: Any
    ) -> None:
        """Values that stand side by side but cannot be compared, for the reason in the row's note."""
        row = self._row(key, words)
        self._not_checkable(row, row["note"], row["published"] if pd.isna(printed) else printed, computed, basis)

    def printed(self, key: str) -> float:
        """A printed value, for a sentence or a further calculation."""
        self._row(key, {})
        return self.number(key)

    def bound(self, key: str) -> float:
        """The limit that decides a claim, from the key's row whose `at` is "bound"."""
        return self.number(key, "bound")

    def number(self, key: str, at: str = "", column: str = "published") -> float:
        """One cell of the file, such as an input of the document's own sum, or a row's `tolerance`."""
        cells = [row[column] for row in self._rows if (row["key"], row["at"]) == (key, at) and pd.notna(row[column])]
        if not cells:
            where = f" at {at!r}" if at else ""
            raise InputError(f"{self._source}: the row {key!r}{where} has no {column} value; fill it in")
        return float(cells[-1])

    def series(self, key: str) -> pd.Series:
        """The printed values of a key's `at` rows, by their `at` as text."""
        return pd.Series(
            {row["at"]: row["published"] for row in self._rows if row["key"] == key and row["at"]}, dtype=float
        )

    def do_not_apply(self) -> None:
        """Enter nothing further, as for another stock."""
        self._apply = False

    def close(self) -> None:
        """Enter the rows that need no calculation, and those that the audit did not reach."""
        for row in (row for row in self._rows if self._apply and not row["at"] and row["key"] not in self._used):
            if "{" not in row["item"] + row["quantity"]:
                reason = NOT_COMPUTED if row["key"] else row["note"]
                self._not_checkable(row, reason, row["published"], math.nan, "none")

    def _row(self, key: str, words: Mapping[str, Any], at: str = "") -> Row:
        """A key's row, overlaid with the cells of its `at` row if it has one."""
        rows = {row["at"]: row for row in self._rows if row["key"] == key}
        if "" not in rows:
            raise InputError(f"{self._source}: has no row {key!r}; {suggest(key, {row['key'] for row in self._rows})}")
        self._used.add(key)
        row = rows[""] | {name: cell for name, cell in rows.get(at, {}).items() if cell != "" and pd.notna(cell)}
        for name in ("item", "quantity", "note", "cause"):
            for field, word in words.items():
                row[name] = row[name].replace(f"{{{field}}}", str(word))
        barred = words.get("barred", "")
        if not isinstance(barred, str):
            barred = {spelt_key(label): reason for label, reason in barred.items()}.get(at, "")
        return row | {"unless": words.get("unless", ""), "barred": barred}

    def _pairs(
        self, key: str, computed: pd.Series, printed: pd.Series | None, scale: Any, words: Mapping[str, Any]
    ) -> list[Pair]:
        self._row(key, words)  # an empty series has been reached too
        ours = {spelt_key(at): value for at, value in computed.items()}
        scales = {spelt_key(at): value for at, value in scale.items()} if isinstance(scale, pd.Series) else None
        theirs = {
            spelt_key(at): value for at, value in (self.series(key) if printed is None else printed).dropna().items()
        }
        return [
            (self._row(key, words, at), at, value, ours.get(at, math.nan), scale if scales is None else scales[at])
            for at, value in theirs.items()
        ]

    def _compare(self, row: Row, quantity: str, values: list[float], basis: str) -> None:
        printed, computed, scale = values
        ledger = self._ledger.of(row["document"]) if row["document"] else self._ledger
        ledger.unless(row["unless"]).compare(
            row["item"],
            quantity,
            printed,
            math.nan if pd.isna(computed) else float(computed),
            basis=basis,
            tolerance=_tolerance(row, printed, scale),
            note=" ".join(filter(None, [self._undrawn(row), row["note"]])),
            cause=row["cause"],
            evidence=row["evidence"],
            barred=row["barred"],
            logarithm=row["logarithm"] == "yes",
            shown=self._drawn(row),
        )

    def _not_checkable(self, row: Row, reason: str, printed: float, computed: float, basis: str) -> None:
        ledger = self._ledger.of(row["document"]) if row["document"] else self._ledger
        basis = self._shown.get(row["shown"], basis) if basis == "none" else basis
        drawn = self._drawn(row)
        where = f"Our version is {drawn}." if drawn and not reason else self._undrawn(row)
        ledger.not_checkable(
            row["item"],
            row["quantity"],
            f"{where} {reason}".strip(),
            published=printed,
            computed=computed,
            basis=basis,
            shown=drawn,
            is_input=row["evidence"] == "input",
        )

    def _drawn(self, row: Row) -> str:
        """Only what this run has drawn is said to be in the report."""
        return row["shown"] if row["shown"] in self._shown else ""

    def _undrawn(self, row: Row) -> str:
        return "Not drawn in this run." if row["shown"] and not self._drawn(row) else ""


def _tolerance(row: Row, printed: float, scale: float) -> float:
    """The largest of `tolerance`, `times` x scale and `relative` x printed; the first two default to the printed rounding."""
    if pd.notna(row["times"]) and pd.isna(scale):
        raise InputError(f"the check {row['key']!r} has `times`, so its audit must give a scale")
    absolute = [each for each in (row["tolerance"], row["times"] * scale) if pd.notna(each)]
    return max(*(absolute or [rounding(printed)]), abs(printed) * row["relative"] if pd.notna(row["relative"]) else 0)


def _miss(pair: Pair, basis: str) -> float:
    """The gap in tolerances, rounded so that a tie does not turn on the last digits."""
    row, _, printed, computed, scale = pair
    gap = math.inf if pd.isna(computed) else round(abs(computed - printed), 9)
    allowed = min(_tolerance(row, printed, scale), widest_gap(printed, computed, basis, row["logarithm"] == "yes"))
    return round(gap / max(allowed, 1e-12), 6)


def _agrees(pair: Pair, basis: str) -> bool:
    return _miss(pair, basis) <= 1 and not pair[0]["barred"]


def _rank(pair: Pair, basis: str) -> tuple[bool, float]:
    """A barred value is worse than any that agrees, so it cannot hide in a series."""
    return not _agrees(pair, basis), _miss(pair, basis)

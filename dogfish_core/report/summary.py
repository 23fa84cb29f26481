"""The report's first page: stock status by each method, and what the ledger adds up to."""

import math
from collections.abc import Iterator

import pandas as pd

from dogfish_core.report.ledger import count_verdicts

STATUS_COLUMNS = ["method", "run", "year", "stock_size", "fishing", "basis", "caution"]
DOCUMENTS = {
    "csas_2007_089": "Canada, 2007",
    "sarc_37": "United States, 2003",
    "sedar39_dw10_rhode_island": "Rhode Island, 2014",
    "sedar39_dw18_north_carolina": "North Carolina, 2014",
}


def model_status(tracks: pd.DataFrame, checks: pd.DataFrame, reference_share: float) -> Iterator[list]:
    """A row for each run of the population model, in its last year."""
    tally = checks.groupby("model")["passed"].agg(["size", "sum"])
    for row in tracks.groupby("model", sort=False).tail(1).itertuples():
        size = f"Mature females {row.ssn_ratio:.1f} × the reference ({reference_share:.0%} of the first year)"
        fishing = f"F {row.f_ratio:.2g} × Fcol" if row.f_ratio >= 0 else "No Fcol: declines unfished"
        n, passed = tally.loc[row.model] if row.model in tally.index else (0, 0)
        caution = f"Fails {n - passed} of {n} checks" if n > passed else ""
        yield ["Age-structured model", row.model, row.year, size, fishing, getattr(row, "basis", "survey"), caution]


def us_status(
    status: pd.DataFrame, noaa: pd.DataFrame, target_t: float, threshold_t: float, f_threshold: float | pd.Series
) -> Iterator[list]:
    """A row for each US assessment, with NOAA's own F for that year if it is known. `f_threshold` may be by assessment."""
    later = noaa.reindex(columns=["year", "noaa_f", "f_later"]).set_index("year").dropna(subset="noaa_f")
    for row in status.itertuples():
        side = "above" if row.ssb_t >= threshold_t else "below"
        size = f"Mature females {row.ssb_t / 1000:.0f} kt: {row.ssb_t / target_t:.2f} × target, {side} the threshold"
        limit = f_threshold.get(row.assessment_year, math.nan) if isinstance(f_threshold, pd.Series) else f_threshold
        ratio = f"{row.f_female / limit:.2f} × threshold ({limit:.3f})" if limit > 0 else "no threshold is estimable"
        fishing = f"F {row.f_female:.3f}: {ratio}" if row.f_female >= 0 else "F not estimable"
        spans = row.ssb_lower_t < threshold_t < row.ssb_upper_t
        caution = "Selectivity and sex of the catch assumed" + ("; limits span the threshold" if spans else "")
        year = row.assessment_year - 1
        if year in later.index:
            ours, theirs = later.loc[year, ["f_later", "noaa_f"]]
            caution += f"; NOAA's later definition gives {theirs:.3f}" + (f" (ours {ours:.3f})" if ours >= 0 else "")
        yield ["US swept area", f"{row.assessment_year} assessment", year, size, fishing, row.basis, caution]


def us_not_estimable(assessments: pd.DataFrame) -> Iterator[list]:
    """A row for each US assessment that the survey files could not serve."""
    for year in assessments.loc[~assessments["estimable"], "assessment_year"]:
        caution = f"Too few spring surveys in {year - 2}-{year}"
        yield ["US swept area", f"{year} assessment", year - 1, "Not estimable", "Not estimable", "none", caution]


def index_status(trends: pd.DataFrame) -> Iterator[list]:
    """A row for each smooth dogfish index."""
    for row in trends.itertuples():
        size = f"Trend {row.percent_per_year:+.1f}% a year ({row.lower:+.1f} to {row.upper:+.1f})"
        basis = "published" if "printed" in row.series else "survey"
        run = row.series.removesuffix(" (printed)")
        yield ["Smooth dogfish index", run, None, size, None, basis, "No reference points"]


def verdicts(ledger: pd.DataFrame) -> pd.DataFrame:
    """Ledger rows by document and verdict, with how many of the reproduced ones come from survey records."""
    counts = count_verdicts(ledger, by=["document"]).set_index("document")
    from_surveys = ledger.query("verdict == 'reproduced' and basis == 'survey'").groupby("document").size()
    counts.insert(1, "of_those_from_survey_records", from_surveys.reindex(counts.index, fill_value=0))
    return counts.rename(index=DOCUMENTS)


def most_often(ledger: pd.DataFrame, verdict: str, most: int = 6) -> str:
    """The items with the most rows of a verdict, as `Table 13 (Canada, 68 of 74)`."""
    checked = ledger[ledger["verdict"] != "not checkable"]
    tally = (checked["verdict"] == verdict).groupby([checked["document"], checked["item"]]).agg(["sum", "size"])
    return "; ".join(
        f"{DOCUMENTS.get(document, document).partition(',')[0]} {item} ({count} of {size})"
        for (document, item), count, size in tally[tally["sum"] > 0].nlargest(most, "sum").itertuples()
    )

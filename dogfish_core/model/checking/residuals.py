"""Residuals of the indices and length compositions: their size, and whether they run in streaks."""

from math import comb

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import chi2

from dogfish_core.model.checking.checks import as_table, at_most, no_less
from dogfish_core.model.computing.projection import Projection

SIGNIFICANCE = 0.05
# With fewer values, no order of mixed signs is rare enough to fail the runs test.
FEWEST_FOR_RUNS = 8
SERIES = ["component", "series", "sex"]
TEST_COLUMNS = [*SERIES, "n", "runs", "p_value", "sdnr", "sdnr_limit"]


def runs_test(residuals: ArrayLike) -> tuple[int, float]:
    """The number of runs of one sign, and the exact chance of so few, given how many have each sign.

    Zeros are dropped. Residuals all of one sign get the chance of that, were each sign as likely as the other.
    """
    values = np.asarray(residuals, float)
    signs = values[np.abs(values) > 0] > 0
    if len(signs) == 0:
        return 0, np.nan
    runs, above, below = 1 + int(np.count_nonzero(np.diff(signs))), int(signs.sum()), int((~signs).sum())
    if runs == 1:
        return 1, 0.5 ** (len(signs) - 1)
    orders = sum(
        comb(first - 1, (r - 1) // 2) * comb(second - 1, r // 2 - 1)
        for r in range(2, runs + 1)
        for first, second in [(above, below), (below, above)]
    )
    return runs, orders / comb(len(signs), above)


def composition_residuals(run: Projection) -> pd.DataFrame:
    """`length_fit`, with `pearson`: each residual over the standard deviation that the likelihood gives it."""
    rows, table = run.model.arrays.lengths, run.length_fit()
    bins = rows.proportions.shape[1]
    sample_size = np.repeat((rows.sample_size * rows.weight)[rows.weight > 0], bins)
    variance = (table["predicted"] * (1 - table["predicted"]) + 0.1 / bins) / sample_size
    return table.assign(pearson=table["residual"] / np.sqrt(variance))


def standardised_residuals(run: Projection) -> pd.DataFrame:
    """One row for each index value and each sample's mean length (cm); `z` is the residual over its assumed SD."""
    model = run.model
    indices, lengths = model.arrays.indices, model.arrays.lengths
    index = run.index_fit().rename(columns={"survey": "series"}).assign(component="index", sex="")
    index["z"] = index["residual"] / indices.log_sd[indices.weight > 0]
    fitted, centres_cm = lengths.weight > 0, model.settings.length_bins.centres_cm
    shares = run.state.proportions[fitted]
    observed, predicted = lengths.proportions[fitted] @ centres_cm, shares @ centres_cm
    se = np.sqrt((shares @ centres_cm**2 - predicted**2) / (lengths.sample_size * lengths.weight)[fitted])
    mean = model.samples[fitted].assign(
        component="mean length", observed=observed, predicted=predicted, z=(observed - predicted) / se
    )
    table = pd.concat([index, mean])[[*SERIES, "year", "observed", "predicted", "z"]]
    return table.astype({"year": int, "z": float}).sort_values([*SERIES, "year"], ignore_index=True)


def residual_tests(run: Projection) -> pd.DataFrame:
    """For each series, the runs test, and the SD of its standardised residuals (`sdnr`) with its upper 95% limit."""
    rows = []
    for key, z in standardised_residuals(run).groupby(SERIES)["z"]:
        runs, p_value = runs_test(z)
        limit = np.sqrt(chi2.isf(SIGNIFICANCE, len(z) - 1) / (len(z) - 1)) if len(z) > 1 else np.nan
        rows.append((*key, len(z), runs, p_value if len(z) >= FEWEST_FOR_RUNS else np.nan, z.std(), limit))
    return pd.DataFrame(rows, columns=TEST_COLUMNS)


def residual_checks(run: Projection) -> pd.DataFrame:
    """Rows for the verdict table. A series too short for a test has no row for it."""
    streaks = "The model misses a trend in this series; let recruitment, catchability or selectivity vary."
    checks = []
    for row in residual_tests(run).itertuples():
        name = f"{row.series} {row.sex} {row.component}".replace("  ", " ")
        spread = "Raise this survey's log_sd." if row.component == "index" else "Lower this series' sample sizes."
        checks.append(no_less(f"runs test p, {name}", row.p_value, SIGNIFICANCE, streaks))
        checks.append(at_most(f"residual SD, {name}", row.sdnr, row.sdnr_limit, spread))
    return as_table(check for check in checks if not np.isnan(check.value))

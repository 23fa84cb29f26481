"""Residuals of each kind of data: their size, and whether they run in streaks."""

from math import comb

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtri

from dogfish_core.model.checking.checks import Check, CheckKind, Subject, applicable, as_table, at_most, no_less
from dogfish_core.model.equations.compositions import LEAST_VARIANCE
from dogfish_core.model.kinds import KINDS
from dogfish_core.model.length_bins import composition
from dogfish_core.model.projection import Projection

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
    model, table = run.model, run.length_fit()
    weight, sample = model.arrays.lengths.weight, model.cells["sample"].to_numpy()
    sample, bins = sample[weight[sample] > 0], np.bincount(sample)
    robust, bins = model.likelihoods[sample] == "robust", bins[sample]
    # The other likelihoods add a constant to both proportions, which keeps a stray fish from counting without limit.
    added = np.array([composition(model.settings, name).added for name in model.samples["series"]])[sample] * ~robust
    predicted, residual = (table["predicted"] + added) / (1 + bins * added), table["residual"] / (1 + bins * added)
    variance = (predicted * (1 - predicted) + robust * LEAST_VARIANCE / bins) / (run.effective_sizes * weight)[sample]
    return table.assign(pearson=residual / np.sqrt(variance))


def standardised_residuals(run: Projection) -> pd.DataFrame:
    """One row for each value, and for each sample's mean length (cm) or age; `z` is the residual over its assumed SD.

    That includes an index's extra variance and a Dirichlet's overdispersion.
    """
    table = pd.concat(kind.residuals(run).assign(component=kind.RESIDUAL) for kind in run.model.kinds.values())
    table = table[[*SERIES, "year", "observed", "predicted", "z"]]
    return table.astype({"year": int, "z": float}).sort_values([*SERIES, "year"], ignore_index=True)


def residual_tests(run: Projection) -> pd.DataFrame:
    """For each series, the runs test, and the SD of its standardised residuals (`sdnr`) with its upper 95% limit."""
    rows = []
    for key, z in standardised_residuals(run).groupby(SERIES)["z"]:
        runs, p_value = runs_test(z)
        limit = np.sqrt(chdtri(len(z) - 1, SIGNIFICANCE) / (len(z) - 1)) if len(z) > 1 else np.nan
        rows.append((*key, len(z), runs, p_value if len(z) >= FEWEST_FOR_RUNS else np.nan, z.std(), limit))
    return pd.DataFrame(rows, columns=TEST_COLUMNS)


def residual_checks(run: Projection) -> pd.DataFrame:
    """Rows for the verdict table. A series too short for a test has no row for it."""
    return as_table(of_residuals(run))


def of_residuals(run: Projection) -> list[Check]:
    streaks = "The model misses a trend in this series; let recruitment, catchability or selectivity vary."
    components = {kind.RESIDUAL: name for name, kind in KINDS.items()}
    checks = []
    for row in residual_tests(run).itertuples():
        component, words = components[row.component], " ".join(filter(None, [row.series, row.sex, row.component]))
        series = Subject(words, component, row.series)
        checks.append(no_less(CheckKind.RUNS, row.p_value, SIGNIFICANCE, streaks, series))
        checks.append(at_most(CheckKind.SPREAD, row.sdnr, row.sdnr_limit, KINDS[component].IF_TOO_SCATTERED, series))
    return applicable(checks)

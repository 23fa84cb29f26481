"""The mean length of each sample, and the weight that its fit gives a series (Francis 2011)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

lazy from dogfish_core.model.projection import Projection

FEWEST_SAMPLES = 3


def mean_lengths(run: Projection) -> pd.DataFrame:
    """Each fitted sample's observed and predicted mean length, with the standard error that its weighted size implies."""
    model, rows = run.model, run.model.arrays.lengths
    centres_cm, predicted = model.cell_lengths_cm, run.state.proportions
    mean_cm = (predicted * centres_cm).sum(axis=1)
    variance = np.sum(predicted * (centres_cm - mean_cm[:, None]) ** 2, axis=1)
    table = model.samples.assign(
        observed_cm=(rows.proportions * centres_cm).sum(axis=1),
        predicted_cm=mean_cm,
        sample_size=run.effective_sizes * rows.weight,
    )
    table = table.assign(se_cm=np.sqrt(variance / table["sample_size"].where(rows.weight > 0)))
    return table[rows.weight > 0].reset_index(drop=True)


def francis_weights(run: Projection) -> dict[str, float]:
    """Each series' weight by method TA1.8 of Francis (2011): mean lengths then scatter as their errors say they should.

    A weight never exceeds 1, the sample size as given. A series with under three samples keeps its weight.
    """
    table = mean_lengths(run)
    residuals = (table["observed_cm"] - table["predicted_cm"]) / table["se_cm"]
    return reweighed(residuals, table["series"], run.model.settings.length_weights)


def reweighed(residuals: pd.Series, series: pd.Series, used: Mapping[str, float]) -> dict[str, float]:
    """The weights under which these standardised residuals of means would have a variance of 1."""
    weights = dict(used)
    for name, z in residuals.groupby(series):
        if len(z) >= FEWEST_SAMPLES:
            weight = weights.get(str(name), 1.0)
            weights[str(name)] = weight / max(float(np.var(z, ddof=1)), weight)
    return weights

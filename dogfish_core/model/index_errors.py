"""The indices' errors: their scatter about a smooth curve, and their covariance.

A random walk in log q, and a year's error that indices of the same tows share, are both linear in the log index. So
they are integrated out exactly, as a covariance of the residuals, and add no parameters.
"""

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from dogfish_core.model.equations.indices import IndexRows
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import Array, Free, limits

FEWEST_VALUES = 5
VALUES_PER_TERM = 10
MOST_CORRELATION = 0.9
NARROW_PRIOR = 0.5


def about_smooth(rows: IndexRows, settings: Settings) -> pd.DataFrame:
    """By year and survey, the fitted log values less a polynomial: a line, and one more term for every ten values.

    They are scaled up for the terms that were fitted. An index with under five values has none. A step in q is no
    scatter: it is taken off if it is fixed or has a narrow prior, and is otherwise one more term.
    """
    misses = {}
    for survey, name in enumerate(settings.surveys):
        own = (rows.survey == survey) & (rows.weight > 0)
        if (count := own.sum()) >= FEWEST_VALUES:
            year, logs = rows.year[own], rows.log_value[own]
            terms = np.polynomial.legendre.legvander(
                2 * (year - year.min()) / np.ptp(year) - 1, 1 + count // VALUES_PER_TERM
            )
            for since, spec in settings.surveys[name].log_q_changes.items():
                step, prior = year >= since - settings.first_year, settings.priors.get(f"log_q_change_{name}_{since}")
                if not isinstance(spec, Free):
                    logs = logs - step * spec
                elif prior and prior.sd <= NARROW_PRIOR:
                    logs = logs - step * prior.centre
                else:
                    terms = np.column_stack([terms, step])
            slopes, _, rank, _ = np.linalg.lstsq(terms, logs)
            misses[name] = pd.Series((logs - terms @ slopes) * np.sqrt(count / max(count - rank, 1)), year)
    return pd.DataFrame(misses)


def correlations(rows: IndexRows, settings: Settings) -> dict[str, float]:
    """Of each of `shared_years`: as given, or else the mean over its pairs of indices, about their smooths."""
    misses, found = about_smooth(rows, settings), {}
    for name, shared in settings.shared_years.items():
        matrix = misses.filter(shared.surveys).corr(min_periods=FEWEST_VALUES).to_numpy()
        pairs = pd.Series(matrix[np.triu_indices(len(matrix), 1)]).dropna()
        measured = round(float(np.clip(pairs.mean(), 0, MOST_CORRELATION)), 2) if len(pairs) else 0.0
        found[name] = measured if shared.correlation is None else shared.correlation
    return found


def walk_covariance(rows: IndexRows, settings: Settings) -> Array:
    """Of log q between values. A survey's walk is zero in its first year, so its q is that year's."""
    sd = np.array([survey.q_walk_sd for survey in settings.surveys.values()])[rows.survey]
    steps = rows.year - pd.Series(rows.year).groupby(rows.survey).transform("min").to_numpy()
    return np.asarray((rows.survey == rows.survey[:, None]) * sd**2 * np.minimum.outer(steps, steps))


def whitening(rows: IndexRows, settings: Settings) -> Array | None:
    """The matrix that turns residuals over their SDs into one-step-ahead residuals; None if they are independent.

    It is the inverse of the Cholesky factor of their covariance, with the values in order of year.
    """
    if not (settings.shared_years or any(survey.q_walk_sd for survey in settings.surveys.values())):
        return None
    extra = np.array([limits(survey.extra_sd or 0)[0] for survey in settings.surveys.values()])[rows.survey]
    adds = np.array([survey.extra_adds_to == "sd" for survey in settings.surveys.values()])[rows.survey]
    sd = np.where(adds, rows.log_sd + extra, np.hypot(rows.log_sd, extra))
    matrix = np.eye(len(sd))
    for name, correlation in correlations(rows, settings).items():
        inside = np.isin(np.array(list(settings.surveys))[rows.survey], settings.shared_years[name].surveys)
        matrix = np.maximum(matrix, correlation * np.outer(inside, inside) * (rows.year == rows.year[:, None]))
    matrix += walk_covariance(rows, settings) / np.outer(sd, sd)
    fitted = np.flatnonzero(rows.weight > 0)
    ordered = np.ix_(*[fitted[np.lexsort((rows.survey[fitted], rows.year[fitted]))]] * 2)
    inverse = np.eye(len(sd))
    inverse[ordered] = solve_triangular(np.linalg.cholesky(matrix[ordered]), np.eye(len(fitted)), lower=True)
    return inverse

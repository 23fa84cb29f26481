"""The rule on an index, tried in a closed loop on each draw of a member."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from dogfish_core.assessment.member import Member
from dogfish_core.errors import NotEstimable, check_choice
from dogfish_core.fishery.index_rule import EARLIER, LATEST
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.futures import Feedback, Future, Seen
from dogfish_core.model.indices import log_q_in

LEVEL_VALUES = 10  # the last values of an index, which set its level against the stock


def chosen_index(members: Collection[Fit], indices: pd.DataFrame, survey: str = "") -> pd.Series:
    """By year, the values of `survey`; or else of the fitted index that ends last, counts females, and is the longest.

    Every member must have the index. Values from before a step in q are brought to the last year's q.
    """
    values = indices.astype({"survey": str}).dropna(subset="value").sort_values("year")
    common = sorted(set.intersection(*(set(fit.model.indices["survey"]) for fit in members)))
    if not survey:
        fitted = {name for fit in members for name in fit.index_fit()["survey"] if name in common}
        if not fitted:
            raise NotEstimable("no index is fitted")
        ranks = values[values["survey"].isin(fitted)].groupby("survey")["year"].agg(["max", "size"])
        ranks["females"] = [
            all(fit.model.settings.surveys[name].sex != "male" for fit in members) for name in ranks.index
        ]
        survey = ranks.sort_values(["max", "females", "size"], ascending=False, kind="stable").index[0]
    check_choice("advice_index", survey, common)
    index = values[values["survey"] == survey].set_index("year")["value"].rename(survey)
    log_steps = [
        [log_q_in(fit, survey, fit.model.settings.last_year) - log_q_in(fit, survey, year) for year in index.index]
        for fit in members
    ]
    return index * np.exp(np.mean(log_steps, axis=0))


def by_index(member: Member, index: pd.Series, drift_sd: float) -> Future:
    """The two-over-three rule each year, on the real values of `index` and then on simulated ones.

    Each year's advice multiplies the one before, and the first multiplies the recent catch.
    The simulated values scatter as the real ones do about the fit, and their log q takes steps of `drift_sd`.
    """
    fit, survey = member.fit, str(index.name)
    settings = fit.model.settings
    rows = (fit.model.indices["survey"] == survey).to_numpy()
    residuals = (np.log(fit.model.indices["value"]) - fit.state.log_index)[rows].to_numpy()
    log_q = log_q_in(fit, survey, settings.last_year) + residuals[-LEVEL_VALUES:].mean()

    counted = np.zeros(fit.state.area_numbers.shape[1:])
    counted[fit.model.wiring.area(survey)] = fit.counted_by(survey)
    # The data fix q times the stock, so a draw with more fish has a lower q.
    log_fish = np.log((np.asarray(member.futures.last_year.numbers) * counted).sum(axis=(1, 2, 3)))

    ahead = np.arange(1, member.years)
    noise, steps = np.random.default_rng([*member.seed, 1]).standard_normal((2, len(log_fish), len(ahead)))
    errors = np.sqrt(np.mean(np.diff(residuals) ** 2) / 2) * noise + drift_sd * steps.cumsum(axis=1)
    feedback = Feedback(
        q=np.exp(log_q + (log_fish[0] - log_fish)[:, None] + errors),
        counted=counted,
        timing=settings.surveys[survey].timing,
        surveyed=settings.last_year + ahead > index.index.max(),
        seen=Seen(index.to_numpy(float)[-LATEST - EARLIER :], np.array(KG_PER_TONNE * member.catch_before_advice_t)),
    )
    return member.futures.under(feedback=feedback)

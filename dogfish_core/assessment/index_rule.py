"""What a constant catch, or the rule on an index, does to each draw of a member."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from dogfish_core.assessment.member import Member
from dogfish_core.errors import NotEstimable, check_choice
from dogfish_core.fishery.index_rule import EARLIER, LATEST
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.forecast import _advance, _Feedback, _Seen
from dogfish_core.model.mix import RECENT_YEARS
from dogfish_core.model.model import KG_PER_TONNE
from dogfish_core.model.settings.biology_2007 import Array

LEVEL_VALUES = 10  # the last values of an index, which set its level against the stock
EDGE = 0.004


def chance_above(values: Array, limit: Array | float) -> Array:
    """The share of draws above the limit. One within 0.4% of it counts in part, so that rounding cannot tip a draw."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.nan_to_num(np.clip(0.5 + np.log(values / limit) / (2 * EDGE), 0, 1)).mean(axis=0))


def chosen_index(fit: Fit, indices: pd.DataFrame, survey: str = "") -> pd.Series:
    """By year, the values of `survey`; or else of the fitted index that ends last, counts females, and is the longest.

    Values from before a step in q are brought to the last year's q.
    """
    values = indices.astype({"survey": str}).dropna(subset="value").sort_values("year")
    if not survey:
        fitted = values[values["survey"].isin(fit.index_fit()["survey"])].groupby("survey")["year"].agg(["max", "size"])
        if fitted.empty:
            raise NotEstimable("no index is fitted")
        fitted["females"] = [fit.model.settings.surveys[name].sex != "male" for name in fitted.index]
        survey = fitted.sort_values(["max", "females", "size"], ascending=False, kind="stable").index[0]
    check_choice("advice_index", survey, list(fit.model.indices["survey"].unique()))
    index, settings = values[values["survey"] == survey].set_index("year")["value"].rename(survey), fit.model.settings
    for year in (year for year in settings.surveys[survey].log_q_changes if year <= settings.last_year):
        index = index * np.exp(fit.values[f"log_q_change_{survey}_{year}"] * (index.index < year))
    return index


class Future(NamedTuple):
    """By draw, and by year from the first of advice."""

    depletion: Array
    f: Array
    catch_t: Array


@dataclass(frozen=True, eq=False)
class Futures:
    """A member's draws, which take the `interim_t` catches and then follow a rule. Every rule meets the same recruits."""

    member: Member
    interim_t: tuple[float, ...]

    def under(self, quota_t: float = 0.0, f: Array | float = 0.0, feedback: _Feedback | None = None) -> Future:
        member, wait = self.member, len(self.interim_t)
        ruled = np.arange(member.years - 1) >= wait
        quota_kg = KG_PER_TONNE * np.append(self.interim_t, np.full(ruled.sum(), quota_t))
        by_draw = np.outer(np.nan_to_num(f) * np.ones(member.draws + 1), ruled)
        others_kg = np.zeros(len(member.fit.model.settings.fleets))
        outputs = _advance(member.start, member.multiplier, others_kg, quota_kg, by_draw, feedback)
        _, pups, wanted_kg, demanded, rate = (np.asarray(each)[:, wait:] for each in outputs)
        taken_t = (wanted_kg * rate / (demanded + 1e-300)).sum(axis=2) / KG_PER_TONNE
        return Future(pups / member.unfished_pups, -np.log1p(-rate).sum(axis=2), taken_t)

    def by_index(self, index: pd.Series, drift_sd: float) -> Future:
        """The two-over-three rule each year, on the real values of `index` and then on simulated ones.

        Those scatter as the real ones do about the fit from year to year, and their log q takes steps of `drift_sd`.
        """
        member, fit, survey = self.member, self.member.fit, str(index.name)
        settings, own = fit.model.settings, fit.model.settings.surveys[survey]
        rows = (fit.model.indices["survey"] == survey).to_numpy()
        residuals = (np.log(fit.model.indices["value"]) - fit.state.log_index)[rows].to_numpy()
        counted = np.zeros(fit.state.area_numbers.shape[1:])
        counted[list(settings.areas or [""]).index(own.area)] = fit.counted_by(survey)
        changes = [f"log_q_change_{survey}_{year}" for year in own.log_q_changes if year <= settings.last_year]
        log_q = sum(fit.values[name] for name in [f"log_q_{survey}", *changes]) + residuals[-LEVEL_VALUES:].mean()
        # The data fix q times the stock, so a draw with more fish has a lower q.
        log_fish = np.log((np.asarray(member.start.numbers) * counted).sum(axis=(1, 2, 3)))
        noise, steps = np.random.default_rng([*member.seed, 1]).standard_normal((2, member.draws + 1, member.years - 1))
        errors = np.sqrt(np.mean(np.diff(residuals) ** 2) / 2) * noise + drift_sd * steps.cumsum(axis=1)
        ahead = np.arange(1, member.years)
        feedback = _Feedback(
            q=np.exp(log_q + (log_fish[0] - log_fish)[:, None] + errors),
            counted=counted,
            timing=own.timing,
            surveyed=settings.last_year + ahead > index.index.max(),
            ruled=ahead > len(self.interim_t),
            seen=_Seen(index.to_numpy(float)[-LATEST - EARLIER :], fit.catch_kg.sum(axis=1)[-RECENT_YEARS:]),
        )
        return self.under(feedback=feedback)

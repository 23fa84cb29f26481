"""NEFSC's spring survey by sex and length for every year, real or reconstructed, and its swept-area biomass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import softmax

from dogfish_core.errors import NotEstimable, spans
from dogfish_core.smoothing import lowess, moving_mean
from dogfish_core.survey import entropy
from dogfish_core.survey.northeast import (
    FOOTPRINT_NMI2,
    LENGTH_CLASSES,
    SIZE_GROUPS,
    size_group,
    swept_area_t,
    weight_kg,
)
from dogfish_core.survey.years import lacking

TABLES = ("nefsc_survey_indices", "nefsc_indices_by_sex", "nefsc_lengths", "nefsc_partial_lengths")
ALL_TABLES = (*TABLES, "nefsc_length_classes")
# Nominal (the wings), with the longer contact time, and between the doors (SARC 37, sections 6.1 and 10).
FOOTPRINTS_NMI2 = {"minimum": FOOTPRINT_NMI2, "extended": 0.012, "maximum": 0.0239}
SEXED_FROM = 1980  # before it, the sex of most dogfish was not recorded
_PER_TOW = ["number_per_tow", "kg_per_tow"]
_MAX_TILT_PER_CM = 0.15
_POOLED_SHARE = 0.01  # of a year's shape, so that a class which the part missed that year can be filled


@dataclass(frozen=True)
class Window:
    """The survey averaged over a few years, with unsexed fish shared between the sexes."""

    years: tuple[int, ...]  # those that had a survey
    lengths: pd.DataFrame  # sex, length_cm, number_per_tow, kg_per_tow
    cv: dict[str, float]  # of the mean number per tow, for female, male and all: from the mean of the years' variances
    basis: str


@dataclass(frozen=True)
class SpringSurvey:
    """`basis` is `survey` in years with whole-shelf lengths, and `reconstructed` in the others."""

    lengths: pd.DataFrame  # year, sex (female, male, unsexed), length_cm, number_per_tow, kg_per_tow, basis
    sexed: pd.DataFrame  # the same, with unsexed fish shared between the sexes
    means: pd.DataFrame  # year, sex (female, male, unsexed, all), mean_number, se_number

    def basis(self, first: int, last: int) -> str:
        """`reconstructed` if any year in the range is."""
        years = self.lengths[self.lengths["year"].between(first, last)]
        return "reconstructed" if (years["basis"] == "reconstructed").any() else "survey"

    def bases(self) -> pd.Series:
        """Each year's basis."""
        return self.lengths.groupby("year")["basis"].first()

    def lacking(self, first: int, last: int) -> str:
        """A sentence that names the absent years, if the range lacks many."""
        return lacking(self.lengths["year"], first, last, "usable spring survey")

    def assessed(self, year: int) -> Window:
        """The mean of the three years that end with an assessment's."""
        return self.window(year - 2, year)

    def window(self, first: int, last: int) -> Window:
        """The mean over a range of years. A year with no survey is bridged by averaging the others."""
        lengths = self.sexed[self.sexed["year"].between(first, last)]
        years = tuple(sorted(set(lengths["year"].tolist())))
        if 2 * len(years) <= last - first + 1:
            raise NotEstimable(
                f"{first}-{last} has {len(years)} spring surveys, too few to average; the files have usable ones "
                f"for {spans(self.lengths['year'])}, so choose assessment_years among those, or add the others to raw_dir"
            )
        mean = (lengths.groupby(["sex", "length_cm"])[_PER_TOW].sum() / len(years)).reset_index()
        means = self.means[self.means["year"].isin(years)].groupby("sex")
        cv = np.sqrt(means["se_number"].agg(lambda se: (se**2).mean())) / means["mean_number"].mean()
        cv = cv.reindex(["female", "male", "all"]).fillna(cv["all"])  # years when sex was not recorded
        return Window(years, mean, cv.to_dict(), self.basis(first, last))


def spring_survey_from(derived: Callable[[str], pd.DataFrame], skip_years: Sequence[int] = (2014,)) -> SpringSurvey:
    """The survey from ALL_TABLES, each read by `derived`, such as `nb.derived`."""
    indices, by_sex, lengths, partial_lengths, length_classes = map(derived, ALL_TABLES)
    return spring_survey(indices, by_sex, lengths, partial_lengths, skip_years, length_classes)


def spring_survey(
    indices: pd.DataFrame,
    by_sex: pd.DataFrame,
    lengths: pd.DataFrame,
    partial_lengths: pd.DataFrame,
    skip_years: Sequence[int] = (2014,),
    length_classes: pd.DataFrame | None = None,
) -> SpringSurvey:
    """Join the TABLES of data/derived. Years of poor coverage are left out, and so are `skip_years`.

    The 2014 survey missed the southern strata, where most dogfish are in spring; NOAA does not use it.
    """
    indices = indices.query("season == 'spring' and not poor_coverage and year not in @skip_years")
    by_sex, real, partial = (
        table[(table["season"] == "spring") & table["year"].isin(indices["year"])].drop(columns="season")
        for table in (by_sex, lengths, partial_lengths)
    )
    rebuilt = reconstruct(partial[~partial["year"].isin(real["year"])], by_sex, length_classes)
    joined = pd.concat([rebuilt.assign(basis="reconstructed"), real.assign(basis="survey")]).astype({"year": int})
    if joined.empty:
        raise NotEstimable(
            "NEFSC's files hold no spring survey that covers the shelf and has lengths; add a survdat table that does "
            "to raw_dir. `dogfish derive` gives the indices of those that you have"
        )
    joined = joined.sort_values(["year", "sex", "length_cm"], ignore_index=True)
    means = pd.concat([by_sex, indices.assign(sex="all")])[["year", "sex", "mean_number", "se_number"]]
    return SpringSurvey(joined, _share_unsexed(joined), means.reset_index(drop=True))


def reconstruct(
    partial: pd.DataFrame, by_sex: pd.DataFrame, length_classes: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Whole-shelf lengths from those of a part of the shelf, and the whole shelf's number and weight by sex.

    In a year that has spring `length_classes`, they match the shelf's share in each class too. In any other,
    the part's composition is tilted by exp(t L) to give the shelf's mean weight per fish.
    """
    shares = _class_shares(length_classes)
    shelf = by_sex[by_sex["year"].isin(partial["year"]) & (by_sex["mean_number"] > 0)]
    classed = shelf["year"].isin(shares)
    matched = [_matched(partial, sexes, shares[year]) for year, sexes in shelf[classed].groupby("year")]
    return pd.concat([_by_weight(partial, shelf[~classed]), *matched], ignore_index=True)


def _class_shares(length_classes: pd.DataFrame | None) -> dict[int, np.ndarray]:
    if length_classes is None:
        return {}
    spring = length_classes[length_classes["season"] == "spring"]
    table = spring.pivot(index="year", columns="length_class", values="share").reindex(columns=list(LENGTH_CLASSES))
    return {year: (row / row.sum()).to_numpy(float) for year, row in table.fillna(0).iterrows() if row.sum() > 0}


def _matched(partial: pd.DataFrame, shelf: pd.DataFrame, class_shares: np.ndarray) -> pd.DataFrame:
    """One year's lengths, with each sex's number and weight in `shelf` and all sexes' `class_shares`."""
    year, length_cm = shelf["year"].iloc[0], np.unique(partial["length_cm"]).astype(float)
    years, sexes, per_tow = (partial[name].to_numpy() for name in ("year", "sex", "number_per_tow"))
    place = np.searchsorted(length_cm, partial["length_cm"])
    own = np.array([_shape(per_tow * (years == year), sexes, sex, place) for sex in shelf["sex"]])
    pooled = np.array([_shape(per_tow, sexes, sex, place) for sex in shelf["sex"]])
    weights = np.array([weight_kg(length_cm, sex) for sex in shelf["sex"]])
    number, kg = shelf[["mean_number"]].to_numpy(float), shelf[["mean_kg"]].to_numpy(float)
    relative_kg = np.divide(weights * number, kg, out=np.ones_like(weights), where=kg > 0)
    in_class = np.column_stack([(low <= length_cm) & (length_cm < high + 1) for low, high in LENGTH_CLASSES.values()])
    shapes = (1 - _POOLED_SHARE) * own + _POOLED_SHARE * pooled
    numbers = number * entropy.nearest(shapes, number[:, 0] / number.sum(), relative_kg, in_class, class_shares)
    rows = pd.MultiIndex.from_product([[year], shelf["sex"], length_cm], names=["year", "sex", "length_cm"])
    table = pd.DataFrame({"number_per_tow": numbers.ravel(), "kg_per_tow": (numbers * weights).ravel()}, rows)
    return table[shapes.ravel() > 0].reset_index()


def _shape(per_tow: np.ndarray, sexes: np.ndarray, sex: str, place: np.ndarray) -> np.ndarray:
    """Shares at length of one sex. Unsexed fish, and a sex that was not caught, take those of all fish."""
    own = per_tow * (sexes == sex)
    numbers = np.bincount(place, own if own.any() and sex != "unsexed" else per_tow)
    return numbers / (numbers.sum() or 1)


def _by_weight(partial: pd.DataFrame, by_sex: pd.DataFrame) -> pd.DataFrame:
    parts = [partial[["year", "sex", "length_cm", *_PER_TOW]][:0]]
    years = dict(list(partial.groupby("year")))
    for shelf in by_sex.itertuples():
        year = years[shelf.year]
        own = year[year["sex"] == shelf.sex]
        shape = (own if len(own) else year).groupby("length_cm")["number_per_tow"].sum().loc[lambda n: n > 0]
        length_cm = shape.index.to_numpy(float)
        weights = weight_kg(length_cm, shelf.sex)
        number = shelf.mean_number * _tilted(shape.to_numpy(), length_cm, weights, shelf.mean_kg / shelf.mean_number)
        columns = {"length_cm": length_cm, "number_per_tow": number, "kg_per_tow": number * weights}
        parts.append(pd.DataFrame({"year": shelf.year, "sex": shelf.sex, **columns}))
    return pd.concat(parts, ignore_index=True)


def _tilted(numbers: np.ndarray, length_cm: np.ndarray, weights: np.ndarray, mean_kg: float) -> np.ndarray:
    def shares(tilt: float) -> np.ndarray:
        return softmax(np.log(numbers) + tilt * length_cm)

    def excess_kg(tilt: float) -> float:
        return shares(tilt) @ weights - mean_kg

    reachable = excess_kg(-_MAX_TILT_PER_CM) < 0 < excess_kg(_MAX_TILT_PER_CM)  # not if the weight is missing
    return shares(brentq(excess_kg, -_MAX_TILT_PER_CM, _MAX_TILT_PER_CM) if reachable else 0.0)


def _share_unsexed(lengths: pd.DataFrame) -> pd.DataFrame:
    """Unsexed fish take the sex ratio of their length over all years, and then their sex's weight."""
    known, unknown = lengths[lengths["sex"] != "unsexed"], lengths[lengths["sex"] == "unsexed"]
    at_length = known.pivot_table("number_per_tow", "length_cm", "sex", "sum", fill_value=0)
    female = np.interp(unknown["length_cm"], at_length.index, at_length["female"] / at_length.sum(axis="columns"))
    parts = [known]
    for sex, share in (("female", female), ("male", 1 - female)):
        reweighed = weight_kg(unknown["length_cm"], sex) / weight_kg(unknown["length_cm"], "unsexed")
        number, kg = unknown["number_per_tow"] * share, unknown["kg_per_tow"] * share * reweighed
        parts.append(unknown.assign(sex=sex, number_per_tow=number, kg_per_tow=kg))
    table = pd.concat(parts).groupby(["year", "sex", "length_cm", "basis"], as_index=False)[_PER_TOW].sum()
    return table[list(lengths)]


def biomass(lengths: pd.DataFrame, footprint_nmi2: float = FOOTPRINT_NMI2) -> pd.DataFrame:
    """Swept-area biomass by year, sex and size group (SARC 37, Table 6.1), with the mean length of each."""
    rows = lengths.assign(size_group=size_group(lengths["length_cm"]))
    rows["cm"] = rows["length_cm"] * rows["number_per_tow"]
    table = rows.groupby(["year", "sex", "size_group", "basis"], as_index=False)[[*_PER_TOW, "cm"]].sum()
    table["biomass_t"] = swept_area_t(table["kg_per_tow"], footprint_nmi2)
    table["mean_length_cm"] = table["cm"] / table["number_per_tow"]
    return table[["year", "sex", "size_group", "biomass_t", "basis", *_PER_TOW, "mean_length_cm"]]


def biomass_by_footprint(lengths: pd.DataFrame) -> pd.DataFrame:
    """`biomass` with a column for each wider footprint. Before `SEXED_FROM` all fish count as unsexed."""
    lengths = lengths.assign(sex=lengths["sex"].where(lengths["year"] >= SEXED_FROM, "unsexed"))
    table = biomass(lengths)
    for name in ("extended", "maximum"):
        table[f"biomass_{name}_footprint_t"] = swept_area_t(table["kg_per_tow"], FOOTPRINTS_NMI2[name])
    return table


def mature_female_t(window: Window) -> float:
    """The swept-area biomass of females of 80 cm and over, averaged over a window's years."""
    lengths = window.lengths
    large = lengths[(lengths["sex"] == "female") & (size_group(lengths["length_cm"]) == "large")]
    return float(swept_area_t(large["kg_per_tow"]).sum())


def spawners_and_pups(survey: SpringSurvey) -> pd.DataFrame:
    """By year, as NOAA reports them: the three-year mean biomass of mature females, and the year's biomass of pups."""
    females = biomass(survey.sexed).query("sex == 'female' and size_group == 'large'").set_index("year")
    pups = biomass(survey.lengths).query("size_group == 'pup'").groupby("year")
    return pd.DataFrame({"ssb_t": moving_mean(females["biomass_t"], 3), "pup_biomass_t": pups["biomass_t"].sum()})


def with_trend(table: pd.DataFrame, value: str, by: str, span: float = 0.5) -> pd.DataFrame:
    """Adds `trend`: each group's LOWESS smooth of `value` over the years."""
    trends = [pd.Series(lowess(rows["year"], rows[value], span), rows.index) for _, rows in table.groupby(by)]
    return table.assign(trend=pd.concat(trends) if trends else np.nan)


def span_of(span: float, years: pd.Series, of_years: int = 36) -> float:
    """The LOWESS span over `years` whose local lines are as long as with `span` over SARC 37's 36 years."""
    return min(span, span * of_years / years.nunique())


def reconstruction_error(
    survey: SpringSurvey,
    by_sex: pd.DataFrame,
    partial_lengths: pd.DataFrame,
    length_classes: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Reconstructed over real biomass by year and size group (females, except for pups), where both exist."""
    real = survey.lengths[survey.lengths["basis"] == "survey"]
    partial = partial_lengths[partial_lengths["year"].isin(real["year"])]
    rebuilt = reconstruct(partial, by_sex[by_sex["season"] == "spring"], length_classes).assign(basis="reconstructed")
    if rebuilt.empty:
        return pd.DataFrame(columns=list(SIZE_GROUPS), dtype=float)
    ours, truth = (biomass(table).query("sex == 'female' or size_group == 'pup'") for table in (rebuilt, real))
    ours, truth = (table.pivot_table("biomass_t", "year", "size_group", "sum") for table in (ours, truth))
    return (ours / truth).dropna(how="all").rename_axis(columns=None)

"""The stochastic estimator's inputs year by year, and the stock status that it gives."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.length_based import stochastic
from dogfish_core.length_based.biology import Logistic
from dogfish_core.length_based.stock_model import SEXES
from dogfish_core.survey.swept_area import FOOTPRINTS_NMI2, SpringSurvey, Window
from dogfish_core.tables import Column

FOOTPRINTS = ("minimum", "maximum")
CATCH_COLUMNS = (
    Column("year", "integer"),
    *(Column(name, minimum=0, maximum=200_000) for name in ("female_landings_t", "male_landings_t", "dead_discards_t")),
    Column("discards_cv", minimum=0, maximum=2, optional=True, blank=True),
)


def by_year(name: str, given: Mapping, years: Iterable[int], low: float, high: float) -> pd.Series:
    """A setting given for some years: joined by straight lines, and held level before the first and after the last."""
    try:
        known = pd.Series({int(year): float(value) for year, value in given.items()}).sort_index()
    except TypeError, ValueError:
        known = pd.Series()
    if known.empty or not known.between(low, high).all():
        raise InputError(f"{name} is {given!r}; give {{year: value}} with values from {low:g} to {high:g}")
    index = pd.Index(list(years), name="year")
    return pd.Series(np.interp(index, known.index, known), index)


def reported_catch(landings: pd.DataFrame) -> pd.DataFrame:
    """US and Canadian commercial landings and the US recreational catch, from the Canadian document's Table 8.

    That table's `us_discards` are anglers' releases. Years without US landings are left out.
    """
    table = landings.pivot_table("landings_t", "year", "source").dropna(subset="us_commercial")
    landed, angled = table[["us_commercial", "canada"]], table[["us_recreational", "us_discards"]]
    return pd.DataFrame({"landings_t": landed.sum(axis="columns"), "recreational_t": angled.sum(axis="columns")})


def assumed_catch(
    reported: pd.DataFrame, totals_t: pd.Series, male_share: Mapping, discard_ratio: float, discards_cv: float
) -> pd.DataFrame:
    """CATCH_COLUMNS by year, with `discard_ratio` tonnes of dead commercial discards for each tonne landed.

    `totals_t`, landings and dead discards together, fills other years and is split by the same ratio.
    """
    if not (discard_ratio >= 0 and discards_cv >= 0):
        raise InputError(f"the discard ratio is {discard_ratio:g} and its CV {discards_cv:g}; neither may be negative")
    split = totals_t.dropna().drop(reported.index, errors="ignore").to_frame("landings_t") / (1 + discard_ratio)
    table = pd.concat([reported.assign(source="landings"), split.assign(recreational_t=0.0, source="total catch")])
    dead_t = table["landings_t"] * discard_ratio + table["recreational_t"]
    return _catch(table["landings_t"], male_share, dead_t, discards_cv, table["source"]).rename_axis("year")


def recorded_catch(by_fleet: pd.DataFrame, male_share: Mapping, discards_cv: float) -> pd.DataFrame:
    """CATCH_COLUMNS by year from the catch table. Only the split of landings by sex is assumed, unless `source` says more."""
    if not discards_cv >= 0:
        raise InputError(f"the discards' CV is {discards_cv:g}; give 0 or more")
    fleets_t = by_fleet.pivot(index="year", columns="fleet", values="catch_t")
    dead_t = fleets_t["dead_discards"] + fleets_t["us_recreational"]
    assumed = by_fleet[by_fleet["fleet"] == "dead_discards"].set_index("year")["assumed"]
    source = assumed.map({False: "catch table", True: "catch table, discards assumed"})
    return _catch(fleets_t.sum(axis="columns") - dead_t, male_share, dead_t, discards_cv, source)


def with_own_catch(catch: pd.DataFrame, own: pd.DataFrame, discards_cv: float) -> pd.DataFrame:
    """The catch by year, in which a user's table of CATCH_COLUMNS replaces or adds its years."""
    own = own.set_index("year").assign(source="your file").reindex(columns=catch.columns)
    kept = catch.drop(own.index, errors="ignore")
    return pd.concat([kept, own.fillna({"discards_cv": discards_cv})]).sort_index()


def _catch(landings_t: pd.Series, male_share: Mapping, dead_t: pd.Series, cv: float, source: pd.Series) -> pd.DataFrame:
    males = by_year("male_landings_share", male_share, landings_t.index, 0, 1)
    by_sex = {"female_landings_t": landings_t * (1 - males), "male_landings_t": landings_t * males}
    return pd.DataFrame({**by_sex, "dead_discards_t": dead_t, "discards_cv": cv, "source": source})


def assumed_selectivity(years: Sequence[int], female: Mapping, male: Mapping, range_cm: float) -> pd.DataFrame:
    """Each year and sex's l50_cm and range_cm, from the L50 of some years."""
    given = {"female": female, "male": male}
    l50_cm = {sex: by_year(f"{sex}_l50_by_year_cm", given[sex], years, 20, 125) for sex in SEXES}
    table = pd.concat(l50_cm, names=["sex"]).swaplevel().sort_index().to_frame("l50_cm")
    return table.assign(range_cm=range_cm, source="assumed")


def with_fitted(selectivity: pd.DataFrame, fits: pd.DataFrame) -> pd.DataFrame:
    """The selectivity, in which each fitted curve replaces that of its year and sex. An unsexed fit replaces none."""
    curves = selectivity.copy()
    curves.update(fits.dropna(subset="a").assign(source="fitted").set_index(["year", "sex"]))
    return curves


def beside_assumed(fits: pd.DataFrame, assumed: pd.DataFrame) -> pd.DataFrame:
    """The fits with the `assumed_l50_cm` of their year and sex. An unsexed fit is set beside the females'."""
    keys = pd.MultiIndex.from_arrays([fits["year"], fits["sex"].replace("unsexed", "female")])
    return fits.assign(assumed_l50_cm=assumed["l50_cm"].reindex(keys).to_numpy())


def typical_curve(fits: pd.DataFrame, selectivity: pd.DataFrame, first: int, last: int) -> Logistic:
    """The median of these years' fits that include females. If there are none, the females' latest selectivity."""
    chosen = fits[(fits["sex"] != "male") & fits["year"].between(first, last)].dropna(subset="a")
    if chosen.empty:
        chosen = selectivity.xs("female", level="sex").tail(1)
    return Logistic.through(chosen["l50_cm"].median(), chosen["range_cm"].median())


def curves_in(selectivity: pd.DataFrame, year: int) -> dict[str, Logistic]:
    """A year's curve for each sex."""
    return {sex: Logistic.through(*selectivity.loc[(year, sex), ["l50_cm", "range_cm"]]) for sex in SEXES}


def windows(survey: SpringSurvey, assessment_years: Sequence[int], first: int, last: int) -> dict[int, Window]:
    """Three-year means by their middle year: those that exist from `first` to `last`, and one for each assessment."""
    if not assessment_years:
        raise InputError("assessment_years is empty; give at least one year, such as [2003]")
    found = {year - 1: survey.window(year - 2, year) for year in assessment_years}
    for year in set(range(first, last + 1)) - set(found):
        with suppress(NotEstimable):
            found[year] = survey.window(year - 1, year + 1)
    return dict(sorted(found.items()))


def survey_means(means: Mapping[int, Window]) -> pd.DataFrame:
    """Each three-year mean number per tow and its CV, by sex (Table 7.1)."""
    rows = [
        (year, sex, len(window.years), number, window.cv[sex], window.basis)
        for year, window in means.items()
        for sex, number in window.lengths.groupby("sex")["number_per_tow"].sum().items()
    ]
    return pd.DataFrame(rows, columns=["year", "sex", "n_surveys", "mean_number", "cv", "basis"])


@dataclass(frozen=True)
class Assessment:
    """All that the estimator needs. `catch` is indexed by year, and `selectivity` by year and sex."""

    windows: Mapping[int, Window]
    selectivity: pd.DataFrame
    catch: pd.DataFrame
    footprint_cv: float

    def estimate(self, year: int, footprint: str = "minimum", l50_cm: float | None = None) -> stochastic.Estimate:
        """The distributions for one year. `l50_cm` replaces both sexes' L50."""
        names = [field.name for field in fields(stochastic.Catch)]
        catch = stochastic.Catch(*self.catch.loc[year, names]) if year in self.catch.index else None
        curves = curves_in(self.selectivity if l50_cm is None else self.selectivity.assign(l50_cm=l50_cm), year)
        area_nmi2 = FOOTPRINTS_NMI2[footprint]
        return stochastic.estimate(self.windows[year], curves, catch, area_nmi2, footprint_cv=self.footprint_cv)

    def f_female(self, year: int, l50_cm: float | None = None) -> float:
        """The mean F3 at the minimum footprint."""
        return float(self.estimate(year, l50_cm=l50_cm).summary().set_index("quantity").at["f3", "mean"])

    def later_f(self, curve: Logistic, female_discards_share: float) -> pd.Series:
        """F by year as NOAA later defined it: females landed or dead as discards, over their exploitable biomass."""
        if not 0 <= female_discards_share <= 1:
            raise InputError(f"female_discards_share is {female_discards_share:g}; give a fraction from 0 to 1")
        killed_t = self.catch["female_landings_t"] + female_discards_share * self.catch["dead_discards_t"]
        rates = {}
        for year in (year for year in self.windows if year in self.catch.index):
            catch, curves = stochastic.Catch(killed_t[year], 0, 0, 0), dict.fromkeys(SEXES, curve)
            found = stochastic.estimate(self.windows[year], curves, catch, footprint_cv=self.footprint_cv).distributions
            rates[year] = found["f3"].mean if "f3" in found else np.nan
        return pd.Series(rates, dtype=float).rename_axis("year")

    def series(self) -> pd.DataFrame:
        """Every year, footprint and quantity (Tables 7.3-7.6)."""
        narrow = pd.concat(
            self.estimate(year).summary().assign(year=year, footprint="minimum", basis=window.basis)
            for year, window in self.windows.items()
        ).reset_index(drop=True)
        # The footprint only scales each distribution, so the second need not be counted again.
        ratio, values = FOOTPRINTS_NMI2["maximum"] / FOOTPRINTS_NMI2["minimum"], ["mean", *stochastic.QUANTILES]
        scale = np.where(narrow["quantity"].isin(stochastic.RATES), ratio, 1 / ratio)
        table = pd.concat([narrow, narrow.assign(footprint="maximum", **narrow[values].mul(scale, axis="index"))])
        return table.set_index(["year", "footprint"]).reset_index()

    def status(self, assessment_years: Iterable[int]) -> pd.DataFrame:
        """A row for each assessment: the year before it, at the minimum footprint. The range is the females'."""
        return pd.DataFrame(map(self._status_in, dict.fromkeys(assessment_years)))

    def _status_in(self, year: int) -> dict[str, object]:
        found, curves = self.estimate(year - 1).summary().set_index("quantity"), self.selectivity.loc[year - 1]
        return {
            "assessment_year": year,
            "f_female": found.at["f3", "mean"],
            "f_discard": found.at["f2", "mean"],
            "ssb_t": found.at["ssb_t", "mean"],
            "ssb_lower_t": found.at["ssb_t", "lower"],
            "ssb_upper_t": found.at["ssb_t", "upper"],
            "female_l50_cm": curves.at["female", "l50_cm"],
            "male_l50_cm": curves.at["male", "l50_cm"],
            "selection_range_cm": curves.at["female", "range_cm"],
            "basis": self.windows[year - 1].basis,
            "note": found.at["f3", "note"],
            "f_male": found.at["f4", "mean"],
        }

"""The catch, indices and lengths of both countries, in the population model's layouts.

Each function takes a reader of data/derived, such as `nb.derived`, and names each row's `source`.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from dogfish_core.errors import NotEstimable
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.studies.canada.model_inputs import NEW_SUMMER_GEAR_YEAR
from dogfish_core.survey.northeast import AREA_NMI2, FOOTPRINT_NMI2, LENGTH_CLASSES

Reader = Callable[[str], pd.DataFrame]

STOCK = "Northwest Atlantic spiny dogfish"
CAVEAT = "It was the 16th version tried, so passing is weaker evidence than it seems."
ENSEMBLE_CAVEAT = (
    "Three axes were fixed before any member was fitted, but after some 70 trial runs on these data. The fourth, on "
    "recruitment, was named after its effect had been seen. The stock's level rests on leaving out the spring surveys "
    "of 1968-1979, which the members miss about threefold. The rival reading fits them. It has no weight because its "
    "own data reject its constant catchability, though nothing explains the fourfold rise that they ask for instead. "
    "That was decided after its result was seen. The rise since 2022 is the models' cohorts maturing, which the survey "
    "does not yet show."
)
SETTINGS_FILE = "data/settings/assessment.yaml"
FLEETS = {"us_commercial": "us", "us_recreational": "us", "other_countries": "foreign", "dead_discards": "discards"}
EXAMPLE_WITHOUT = "july"  # the series that the what-if notebook leaves out, unless it is asked something else
NOMINAL_SIZE = 100
FIRST_SEXED_YEAR = 1980  # NEFSC sexed no dogfish in 1973-1979
MISSED_THE_SOUTH = 2014  # where most dogfish are in spring
LAST_RECORDED_CATCH_YEAR = 2022
LEVELS_OF_2022 = {"recruitment": "independent recruits"}  # that assessment had no such axis
SHARING_YEARS = 3  # the last on record, in whose proportions the fleets share an assumed catch
OFFICIAL_SOURCE = "NEFSC spring survey: NEFSC's own index of females, as swept-area tonnes"
FIRST_FIXED_GEAR_YEAR = 1989  # the few earlier samples are copies of each other
TOWS_IN_THE_SHELF = AREA_NMI2 / FOOTPRINT_NMI2
SOURCES = {
    "spring_female": "NEFSC spring survey: females, as swept-area numbers",
    "spring_male": "NEFSC spring survey: males, as swept-area numbers",
    "spring_female_t": "NEFSC spring survey: females, as swept-area tonnes",
    "spring_small": "NEFSC spring survey: fish under 40 cm, as swept-area numbers",
    "july": "DFO July survey of the Scotian Shelf and Bay of Fundy, with one net",
    "fall_and_july": "NEFSC fall survey and DFO July survey, added as swept-area numbers",
    "spring_total": "NEFSC spring survey: both sexes, with the years before sex was recorded",
    "spring": "NEFSC spring survey: the whole shelf, by sex",
    "bight": "NEFSC spring survey: the New York Bight, by sex, in years without the whole shelf",
    "classes": "NEFSC spring survey: the whole shelf, in three length classes",
    "us": "US fixed-gear landings from Georges Bank, sexes combined",
}


def catch(derived: Reader) -> pd.DataFrame:
    """Year, fleet, catch_t, source, and the `assumed_t` of that catch for which there is no record."""
    table = derived("catch_by_fleet")
    table = table.assign(
        assumed_t=table["catch_t"] * table["assumed"], source=table["source"].mask(table["fleet"] == "us_recreational")
    )
    totals = {"catch_t": "sum", "assumed_t": "sum", "source": "first"}
    return table.replace({"fleet": FLEETS}).groupby(["year", "fleet"], as_index=False).agg(totals)


def with_assumed_catches(recorded: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    """A `catch` table, carried on with the cited `totals` of later years (noaa_2023/later_catches)."""
    last_year = recorded["year"].max()
    recent_t = recorded[recorded["year"] > last_year - SHARING_YEARS].groupby("fleet")["catch_t"].sum()
    shares = (recent_t / recent_t.sum()).reset_index(name="share")
    later = totals[totals["year"] > last_year].merge(shares, how="cross")
    catch_t = later["value"] * later["share"]
    later = later.assign(catch_t=catch_t, assumed_t=catch_t)
    return pd.concat([recorded, later[recorded.columns]], ignore_index=True)


def official_index(facts: pd.DataFrame) -> pd.DataFrame:
    """NEFSC's own recent values for spring's females, as rows of our index in tonnes."""
    own = facts.pivot(index="year", columns="quantity", values="value")
    value = own["kg_per_tow"] * TOWS_IN_THE_SHELF / KG_PER_TONNE
    log_sd = np.sqrt(np.log1p(own["kg_cv"] ** 2))
    return pd.DataFrame({"survey": "spring_female_t", "value": value, "log_sd": log_sd}).reset_index()


def with_official_index(ours: pd.DataFrame, facts: pd.DataFrame) -> pd.DataFrame:
    """Our indices, and NEFSC's own (noaa_2023/later_surveys) in the years after the survey files end."""
    official = official_index(facts).assign(source=OFFICIAL_SOURCE)
    last_year = ours.loc[ours["survey"].isin(official["survey"]), "year"].max()
    return pd.concat([ours, official[official["year"] > last_year]], ignore_index=True)


def as_of_2022(catch: pd.DataFrame, indices: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Today's tables, cut to those of the assessment whose last year was 2022. Its lengths were today's."""
    last_survey_year = 2024  # it had the values of 2023 and 2024, to test its forecast
    return {
        "catch": catch[catch["year"] <= LAST_RECORDED_CATCH_YEAR],
        "indices": indices[indices["year"] <= last_survey_year],
    }


def indices(derived: Reader) -> pd.DataFrame:
    """Survey, year, value, log_sd and source, without the years of poor coverage."""
    us, by_sex, july = _us_surveys(derived), derived("nefsc_indices_by_sex"), _july(derived)
    spring, fall = (us[us["season"] == season].set_index("year") for season in ("spring", "fall"))
    sexes = by_sex.query("season == 'spring' and sex != 'unsexed' and year >= @FIRST_SEXED_YEAR").set_index("year")
    sexes = sexes[sexes.index.isin(spring.index)]
    if sexes.empty or july.empty:
        raise NotEstimable("the survey files lack NEFSC's spring survey by sex, or DFO's July survey")
    # Unsexed fish are shared as the sexed ones are.
    raised = spring["mean_number"] / sexes.groupby("year")["mean_number"].sum()
    numbers = ["mean_number", "se_number"]
    series = {
        f"spring_{sex}": rows[numbers].mul(raised, axis=0) * TOWS_IN_THE_SHELF for sex, rows in sexes.groupby("sex")
    }
    series["july"] = july[numbers].mul(july["units"], axis=0)
    series["spring_total"] = spring[numbers] * TOWS_IN_THE_SHELF
    series["fall_and_july"] = _added(fall[numbers] * TOWS_IN_THE_SHELF, series["july"])
    return _as_indices(series)


def ensemble_indices(derived: Reader) -> pd.DataFrame:
    """The two more that the ensemble fits: spring's females in tonnes, and its small fish, which have no standard error."""
    spring = _us_surveys(derived).query("season == 'spring' and year >= @FIRST_SEXED_YEAR").set_index("year")
    sexes = derived("nefsc_indices_by_sex").query("season == 'spring' and sex != 'unsexed'").set_index("year")
    raised = spring["mean_kg"] / sexes.groupby("year")["mean_kg"].sum()
    females = sexes.query("sex == 'female'")[["mean_kg", "se_kg"]].set_axis(["mean_number", "se_number"], axis=1)
    classes = derived("nefsc_length_classes").query("season == 'spring' and length_class == 'small'")
    measured = derived("nefsc_lengths").query(f"season == 'spring' and length_cm <= {LENGTH_CLASSES['small'][1]}")
    small = measured.groupby("year")["number_per_tow"].sum().combine_first(classes.set_index("year")["number_per_tow"])
    series = {
        "spring_female_t": females.mul(raised, axis=0) * TOWS_IN_THE_SHELF / KG_PER_TONNE,
        "spring_small": small.reindex(spring.index).to_frame("mean_number") * TOWS_IN_THE_SHELF,
    }
    return _as_indices(series)


def _as_indices(series: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(series, names=["survey"]).query("mean_number > 0").reset_index()
    log_sd = np.sqrt(np.log1p((table["se_number"] / table["mean_number"]) ** 2))
    return table[["survey", "year"]].assign(
        value=table["mean_number"], log_sd=log_sd, source=table["survey"].map(SOURCES)
    )


def lengths(derived: Reader) -> pd.DataFrame:
    """Series, year, sex, length_cm, number and source. No year has two samples of the same fish at 1 cm."""
    covered = _us_surveys(derived).query("season == 'spring'")["year"]
    shelf, bight, classes = (
        table[(table["season"] == "spring") & table["year"].isin(covered)].rename(columns={"number_per_tow": "number"})
        for table in map(derived, ("nefsc_lengths", "nefsc_partial_lengths", "nefsc_length_classes"))
    )
    inside_class_cm = {name: max(low, 30) for name, (low, _) in LENGTH_CLASSES.items()}
    classes = classes.assign(sex="unsexed", length_cm=classes["length_class"].map(inside_class_cm))
    july, landed = derived("dfo_survey_lengths").query("survey == 'summer'"), derived("fishery_lengths")
    landed = landed.query("gear == 'fixed' and year >= @FIRST_FIXED_GEAR_YEAR")
    series = {
        "spring": shelf,
        "bight": bight[(bight["year"] >= FIRST_SEXED_YEAR) & ~bight["year"].isin(shelf["year"])],
        "classes": classes[~classes["year"].isin(shelf["year"])],
        "july": july[july["year"].isin(_july(derived).index)],
        "us": landed.assign(sex="unsexed", number=landed["proportion"]),
    }
    table = pd.concat(series, names=["series", None]).reset_index()[["series", "year", "sex", "length_cm", "number"]]
    # These are means and totals, not counts, so the tables say nothing of a sample's worth. The weights do.
    return table.assign(width_cm=0, sample_size=NOMINAL_SIZE, source=table["series"].map(SOURCES))


def _us_surveys(derived: Reader) -> pd.DataFrame:
    table = derived("nefsc_survey_indices")
    return table.query("not poor_coverage and not (season == 'spring' and year == @MISSED_THE_SOUTH)")


def _july(derived: Reader) -> pd.DataFrame:
    table = derived("dfo_survey_indices")
    return table.query(f"survey == 'summer' and year >= {NEW_SUMMER_GEAR_YEAR} and not poor_coverage").set_index("year")


def _added(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return (first + second).assign(se_number=np.sqrt(first["se_number"] ** 2 + second["se_number"] ** 2))

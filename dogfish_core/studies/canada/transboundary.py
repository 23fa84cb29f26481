"""The evidence for the Canadian model's next iteration: survey details, discards, and US waters as a second area."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dogfish_core.errors import NotEstimable, check_choice
from dogfish_core.model.checking.cases import with_added_catch
from dogfish_core.model.model import Model, build_model
from dogfish_core.model.settings.values import SEXES
from dogfish_core.studies.canada import model_inputs as canada

# SARC 37, section 4.1.2: foreign fleets fished mainly off the US until 1977, and afterwards only these two did.
LAST_YEAR_OFF_US = 1977
STAYED_OFF_US = ("japan", "poland")
US_SURVEY = "us_spring"
TRAWL = "summer_new"
LEAST_SEXED = 0.5
# The US fishery keeps large fish: half of them at 82 cm, which is where females mature, and all from 90 cm.
US_RETENTION = {"peak": 90.0, "var_left": (90 - 82) ** 2 / np.log(2), "var_right": 1e6}
PUPS_PER_YEAR = 3.0  # Table A1.1: 6 pups on average, every second year
LEAVING = {"start": 0.05, "lower": 0.001, "upper": 0.45}


def survey_details(
    dfo: pd.DataFrame, dfo_lengths: pd.DataFrame, nefsc: pd.DataFrame, nefsc_by_sex: pd.DataFrame
) -> pd.DataFrame:
    """Tows, the CV of the mean number, and the share of females, for the DFO surveys and the US spring survey."""
    us, us_by_sex = (table[table["season"] == "spring"].assign(survey=US_SURVEY) for table in (nefsc, nefsc_by_sex))
    means = pd.concat([canada.as_series(dfo), us]).set_index(["survey", "year"])
    numbers = pd.concat([canada.as_series(dfo_lengths), us_by_sex.rename(columns={"mean_number": "number"})])
    by_sex = numbers.pivot_table("number", ["survey", "year"], "sex", aggfunc="sum", fill_value=0)
    sexed = by_sex["female"] + by_sex["male"]
    share = (by_sex["female"] / sexed).where(sexed > LEAST_SEXED * by_sex.sum(axis=1))
    details = means[["n_sets"]].assign(cv=means["se_number"] / means["mean_number"], female_share=share)
    return details.reset_index()


def length_spread(constants: pd.DataFrame) -> pd.DataFrame:
    """The intercept and slope of Table A1.1, as rows of biology."""
    names = {"length_sd_intercept_cm": "length_sd_cm", "length_sd_slope": "length_sd_slope_cm"}
    return constants[constants["parameter"].isin(list(names))].replace({"parameter": names})


def discards_as_catch(dead_discards: pd.DataFrame) -> pd.DataFrame:
    """Canada's dead discards, given to the trawl fleet: they are unsorted fish, and their lengths are not public."""
    return dead_discards.assign(fleet="trawl", catch_t=dead_discards["dead_discards_t"])[["year", "fleet", "catch_t"]]


def missing_catch_cases(model: Model, landings: pd.DataFrame, dead_discards: pd.DataFrame) -> dict[str, Model]:
    """Sensitivity cases that add Canada's dead discards and, if the model has none, the US fleet's `landings`."""
    cases = {"with dead discards": with_added_catch(model, discards_as_catch(dead_discards))}
    if not model.catch.query("fleet == 'us'")["catch_t"].any():
        cases["with US landings"] = with_added_catch(model, landings.query("fleet == 'us'"))
    return cases


def catch_by_side(by_country: pd.DataFrame, last_year: int) -> pd.DataFrame:
    """The US and foreign landings of Table 8 as fleets `us`, `foreign_us` and `foreign` (off Canada).

    Years after the table's last US landings repeat those.
    """
    rows = by_country.dropna(subset="landings_t")
    source, foreign = rows["source"], rows["source"].isin(canada.FOREIGN)
    off_us = foreign & ((rows["year"] <= LAST_YEAR_OFF_US) | source.isin(STAYED_OFF_US))
    fleet = np.select([source.isin(canada.US_LANDINGS), off_us, foreign], ["us", "foreign_us", "foreign"], "")
    catch = rows.assign(fleet=fleet)[fleet != ""].groupby(["year", "fleet"], as_index=False)
    totals = catch.agg(catch_t=("landings_t", "sum"))
    last = totals[totals["fleet"] == "us"].tail(1)
    return pd.concat([totals, *(last.assign(year=year) for year in range(last["year"].max() + 1, last_year + 1))])


@dataclass(frozen=True, eq=False)
class UsWaters:
    """Call it on a Canadian model to add US waters: their catch, the spring survey, and movement that fits the tags.

    `tags` is "gulf_of_maine" for the releases near the border, or "all".
    """

    by_country: pd.DataFrame
    nefsc: pd.DataFrame
    retention: pd.DataFrame
    tags: str
    years_at_liberty: float

    def __post_init__(self) -> None:
        check_choice("the tag releases", self.tags, ("gulf_of_maine", "all"))

    def __call__(self, model: Model) -> Model:
        settings = model.settings
        us_fleets = {"us": {"selectivity": "us", "area": "us"}, "foreign_us": {"selectivity": TRAWL, "area": "us"}}
        us_survey = {"selectivity": TRAWL, "timing": 0.25, "log_sd": settings.surveys[TRAWL].log_sd, "area": "us"}
        changes = {
            "areas": {name: self._area(name) for name in ("canada", "us")},
            "selectivities": {"us": dict.fromkeys(SEXES, US_RETENTION) | {"by": "length"}},
            "fleets": {name: {"area": "canada"} for name in settings.fleets} | us_fleets,
            "surveys": {name: {"area": "canada"} for name in settings.surveys} | {US_SURVEY: us_survey},
        }
        own = model.catch[~model.catch["fleet"].isin(["foreign", "us"])]
        catch = pd.concat([own, catch_by_side(self.by_country, settings.last_year)], ignore_index=True)
        spring = self.nefsc[self.nefsc["season"] == "spring"]
        if not spring["year"].isin(settings.years).any():
            raise NotEstimable("the files give no US spring survey in the model's years")
        spring = spring.assign(survey=US_SURVEY, value=spring["mean_number"])[["survey", "year", "value"]]
        both = build_model(settings.updated(changes), catch, pd.concat([model.indices, spring], ignore_index=True))
        return replace(both, lengths=model.lengths, notes=model.notes + both.notes)

    def _area(self, name: str) -> dict[str, object]:
        group = name if self.tags == "all" else f"{name}_{self.tags}"
        recaptured, stayed = self.retention.set_index("group").loc[[group], ["recaptured", "stayed"]].to_numpy(float)[0]
        counts = {"recaptured": recaptured, "crossed": recaptured - stayed}
        return {"leaving": LEAVING, "years_at_liberty": self.years_at_liberty, **counts}

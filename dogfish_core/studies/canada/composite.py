"""Canada-wide indices summed from regional surveys (Res. Doc. 2007/089, "Abundance Indices")."""

from collections.abc import Mapping

import pandas as pd

from dogfish_core.survey.maritimes import MATURE_FEMALE_CM

# Each part's first and last year. July's 4X stands in for the spring survey of 4X, which ended in 1984.
SPRING_PARTS = {
    "spring": (1979, 1984),
    "summer_4x": (1985, 9999),
    "march_4vw": (1986, 9999),
    "georges": (1986, 9999),
    "newfoundland": (1972, 9999),
}
SUMMER_PARTS = {"summer": (1970, 9999), "southern_gulf": (1971, 9999)}
# The gaps that the document names in its spring index.
FIRST_SPRING_ON_THE_SHELF, SPRING_BETWEEN_SURVEYS = SPRING_PARTS["spring"][0], SPRING_PARTS["summer_4x"][0]


def biomass_t(surveys: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Minimum trawlable biomass by year (rows) and survey, from tables of year and total_kg."""
    return pd.DataFrame({name: t.set_index("year")["total_kg"] for name, t in surveys.items()}).sort_index() / 1000


def composite(biomass: pd.DataFrame, parts: Mapping[str, tuple[int, int]]) -> pd.DataFrame:
    """The sum of the parts by year. Nothing is filled in: `missing` names the parts that a year should have, but lacks."""
    biomass = biomass.reindex(columns=list(parts))
    due = pd.DataFrame({name: biomass.index.to_series().between(*years) for name, years in parts.items()})
    used = biomass.where(due).dropna(how="all")
    lacking = due.loc[used.index] & used.isna()
    missing = [" ".join(lacking.columns[row]) for row in lacking.to_numpy()]
    return used.assign(biomass_t=used.sum(axis="columns"), missing=missing).reset_index()


def mature_female_biomass(lengths: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Total weight of females of mature size, by the document's length-weight curve (its Figure 7)."""
    mature = (lengths["sex"] == "female") & (lengths["length_cm"] >= MATURE_FEMALE_CM)
    weight_kg = mature * lengths["number"] * 1.3e-6 * lengths["length_cm"] ** 3.2695
    return lengths[by].assign(mature_t=weight_kg / 1000).groupby(by, as_index=False, sort=False).sum()

"""NEFSC's winter survey of 1992-2007: its catches beside the other surveys', and the fish that it weighed singly."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

SEASON = "winter"
MIN_FISH = 5  # behind a mean weight
type Curve = Callable[[pd.Series, pd.Series], np.ndarray]  # kg, from length in cm and sex


def over_other_seasons(indices: pd.DataFrame, last_year: int) -> pd.Series:
    """Winter's mean number per tow over each other season's, in the years to `last_year` that have both."""
    numbers = indices[indices["year"] <= last_year].pivot(index="year", columns="season", values="mean_number")
    numbers = numbers.reindex(columns=[SEASON, "spring", "fall"])
    pairs = {season: numbers[[SEASON, season]].dropna().mean() for season in ("spring", "fall")}
    return pd.Series({season: means[SEASON] / means[season] for season, means in pairs.items()})


def mean_weights(fish: pd.DataFrame) -> pd.DataFrame:
    """The mean weight by sex and length, with its standard error, of fish that were weighed singly."""
    weights_kg = fish[fish["sex"] != "unsexed"].groupby(["sex", "length_cm"], as_index=False)["weight_kg"]
    table = weights_kg.agg(n_fish="size", mean_kg="mean", se_kg="sem")
    return table[table["n_fish"] >= MIN_FISH]


def printed_curve(parameters: pd.DataFrame) -> Curve:
    """Weight as a power of length, from a table of sex, parameter and value such as the Canadian Table A1.1."""
    by_sex = parameters.pivot(index="sex", columns="parameter", values="value")

    def weight_kg(length_cm: pd.Series, sex: pd.Series) -> np.ndarray:
        return np.asarray(sex.map(by_sex["weight_coefficient_kg"]) * length_cm ** sex.map(by_sex["weight_exponent"]))

    return weight_kg


def beside_curves(weights: pd.DataFrame, curves: Mapping[str, Curve]) -> pd.DataFrame:
    """The mean weights once for each named curve, with its weight and the percentage by which the fish exceed it."""
    table = pd.concat(
        weights.assign(curve=name, curve_kg=curve(weights["length_cm"], weights["sex"]))
        for name, curve in curves.items()
    )
    return table.assign(percent_over=100 * (table["mean_kg"] / table["curve_kg"] - 1)).reset_index(drop=True)

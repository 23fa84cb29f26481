"""Stratified random sampling estimates (Cochran 1977, chapter 5)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.schema import Column, refuse, validate

SINGLE_TOW_RULES = ("pooled_cv", "zero", "error")
UNSAMPLED_RULES = ("drop", "extend", "zero", "error")
MIN_COVERAGE = 0.75  # a survey that sampled less of its area is flagged
MIN_SETS_FOR_LENGTHS = 10
_STRATUM = Column("stratum", "label")


def stratified_mean(
    sets: pd.DataFrame,
    strata: pd.DataFrame,
    value: str = "catch_kg",
    area: str = "area_km2",
    *,
    tow_area: float = 1.0,
    single_tow: str = "pooled_cv",
    unsampled: str = "drop",
) -> pd.DataFrame:
    """Each year's area-weighted mean per tow, with its standard error and the total over the area.

    `sets` has year, stratum and `value`; `strata` has stratum and `area`. The total is the mean times `units`,
    the area over `tow_area` (the area one tow sweeps, in the same unit; leave it at 1 for densities).
    A set with no value is left out and counted in `n_missing`. `flags` names the strata that a rule touched.

    A stratum with one tow has no variance of its own. `single_tow` gives it the mean squared CV of the year's other
    strata ("pooled_cv"), none ("zero"), or stops ("error").
    A stratum with no tow, by `unsampled`: is left out of the mean and total ("drop"), takes the mean of the rest
    ("extend"), counts as empty ("zero"), or stops ("error"). `coverage` is the share of the area that was sampled.
    """
    check_choice("single_tow", single_tow, SINGLE_TOW_RULES)
    check_choice("unsampled", unsampled, UNSAMPLED_RULES)
    sets, units = _checked(sets, strata, [Column(value, minimum=0, blank=True)], area, tow_area)
    cells = sets.groupby(["year", "stratum"])[value].agg(["count", "mean", "var"])
    # Year by stratum. The copy joins pandas' blocks, which makes all that follows many times faster.
    count, means, variances = (
        cells[name].unstack().reindex(columns=units.index).astype(float).copy() for name in cells
    )
    sampled, single = count > 0, count == 1
    alone, absent = _strata_where(single, "single_tow", single_tow), _strata_where(~sampled, "unsampled", unsampled)
    variances = variances.mask(single, _borrowed_variance(means, variances) if single_tow == "pooled_cv" else 0.0)
    fished = (sampled * units).sum(axis="columns").replace(0, np.nan)
    over, raised_to = (
        fished * 0 + units.sum() if unsampled in rules else fished for rules in (["zero"], ["zero", "extend"])
    )
    mean = (means * units).sum(axis="columns") / over
    se = np.sqrt((variances / count * units**2).where(sampled, 0.0).sum(axis="columns", skipna=False)) / over
    n_missing = sets[value].isna().groupby(sets["year"]).sum()
    notes = zip(alone, absent, n_missing, mean, strict=True)
    table = {
        "mean": mean,
        "se": se,
        "cv": se / mean.where(mean > 0),
        "total": mean * raised_to,
        "total_se": se * raised_to,
        "units": raised_to,
        "coverage": fished.fillna(0) / units.sum(),
        "n_sets": count.sum(axis="columns").astype(int),
        "n_strata": sampled.sum(axis="columns"),
        "n_single_tow": single.sum(axis="columns"),
        "n_unsampled": (~sampled).sum(axis="columns"),
        "n_missing": n_missing,
        "flags": [_flags(*each, single_tow, unsampled) for each in notes],
    }
    return pd.DataFrame(table).reset_index()


def numbers_at_length(
    sets: pd.DataFrame,
    lengths: pd.DataFrame,
    strata: pd.DataFrame,
    area: str = "area_km2",
    *,
    tow_area: float = 1.0,
    by: Sequence[str] = ("sex", "length_cm"),
) -> pd.DataFrame:
    """Each year's total (`number`) and mean per tow (`per_tow`) by sex and length, over the strata sampled.

    `sets` has set_id, year and stratum for every tow, those without fish too. `lengths` has set_id, sex, length_cm
    and number; its rows for other sets are ignored.
    """
    sets, units = _checked(sets, strata, [Column("set_id", "label")], area, tow_area)
    refuse(sets, sets["set_id"].duplicated(), "set_id", "is used twice; give each set one row and its own id", "sets")
    columns = [*by, "number", "per_tow"]
    if lengths.empty:
        return pd.DataFrame(columns=["year", *columns])
    kinds = {"sex": Column("sex", "sex"), "length_cm": Column("length_cm", positive=True, typical=(5, 250))}
    wanted = [Column("set_id", "label"), Column("number", minimum=0), *(kinds[name] for name in by if name in kinds)]
    fish = validate(lengths, wanted, "lengths")[["set_id", *by, "number"]]
    raising = sets["stratum"].map(units) / sets.groupby(["year", "stratum"])["set_id"].transform("size")
    fish = fish.merge(sets[["set_id", "year"]].assign(raising=raising), on="set_id")
    totals = fish.assign(number=fish["number"] * fish["raising"]).groupby(["year", *by])["number"].sum().reset_index()
    return totals.assign(per_tow=totals["number"] / totals["year"].map(raising.groupby(sets["year"]).sum()))


def per_tow_indices(
    sets: pd.DataFrame, strata: pd.DataFrame, area_nmi2: float, tow_area_nmi2: float = 1.0
) -> pd.DataFrame:
    """Each year's means and totals of `number` and `weight_kg`, with the share of a survey's `area_nmi2` that it sampled."""
    number, weight = (
        stratified_mean(sets, strata, value, "area_nmi2", tow_area=tow_area_nmi2) for value in ("number", "weight_kg")
    )
    coverage = (number["units"] * tow_area_nmi2 / area_nmi2).clip(upper=1)
    return number[["year", "n_sets", "n_strata", "n_single_tow", "n_missing", "units"]].assign(
        coverage=coverage,
        poor_coverage=coverage < MIN_COVERAGE,
        mean_number=number["mean"],
        se_number=number["se"],
        mean_kg=weight["mean"],
        se_kg=weight["se"],
        total_number=number["total"],
        total_kg=weight["total"],
    )


def _checked(
    sets: pd.DataFrame, strata: pd.DataFrame, extra: list[Column], area: str, tow_area: float
) -> tuple[pd.DataFrame, pd.Series]:
    """The sets, and the trawlable units of each stratum."""
    if not tow_area > 0:
        raise InputError(f"tow_area is {tow_area!r}, but must be above zero; give the area that one tow sweeps")
    sets = validate(sets, [Column("year", "integer"), _STRATUM, *extra], "sets")
    strata = validate(strata, [_STRATUM, Column(area, positive=True, blank=True)], "strata", unique=["stratum"])
    units = strata.set_index("stratum")[area].dropna() / tow_area
    homeless = ~sets["stratum"].isin(units.index)
    names = ", ".join(sets.loc[homeless, "stratum"].unique()[:10])
    refuse(sets, homeless, "stratum", f"stratum {names} has no {area}; add it to the strata, or drop its tows", "sets")
    return sets, units


def _strata_where(mask: pd.DataFrame, option: str, rule: str) -> list[str]:
    """For each year, the names of the strata that a rule touches."""
    names = [" ".join(mask.columns.to_numpy()[row]) for row in mask.to_numpy()]
    for year, strata in zip(mask.index, names, strict=True):
        if strata and rule == "error":
            count = "one tow" if option == "single_tow" else "no tow"
            raise InputError(f"{year}: stratum {strata} has {count}; merge it with a neighbour, or change {option}")
    return names


def _borrowed_variance(means: pd.DataFrame, variances: pd.DataFrame) -> pd.DataFrame:
    """Catches spread in proportion to their mean, so a lone tow borrows a CV and not a variance."""
    squared_cv = (variances / means.where(means > 0) ** 2).mean(axis="columns")
    return (means**2).mul(squared_cv, axis="index").where(means > 0, 0.0)


def _flags(alone: str, absent: str, n_missing: int, mean: float, single_tow: str, unsampled: str) -> str:
    notes = {
        f"one tow ({single_tow}): {alone}": alone,
        f"no tow ({unsampled}): {absent}": absent,
        f"{n_missing} missing left out": n_missing,
        "no catch": mean == 0,
    }
    return "; ".join(note for note, applies in notes.items() if applies)

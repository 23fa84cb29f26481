"""Stratified random sampling estimates (Cochran 1977, chapter 5)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.schema import Column, refuse, validate

SINGLE_TOW_RULES = ("pooled_cv", "zero", "error")
UNSAMPLED_RULES = ("drop", "extend", "zero", "error")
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
    cells = sets.groupby(["year", "stratum"])[value].agg(["count", "size", "mean", "var"])
    years = [
        {"year": year, **_estimate(year, part.droplevel("year"), units, single_tow, unsampled)}
        for year, part in cells.groupby("year")
    ]
    return pd.DataFrame(years)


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


def _estimate(year: int, cells: pd.DataFrame, all_units: pd.Series, single_tow: str, unsampled: str) -> dict:
    n_missing = int((cells["size"] - cells["count"]).sum())
    cells = cells[cells["count"] > 0]
    units = all_units[cells.index]
    single, absent = cells.index[cells["count"] == 1], all_units.index.difference(cells.index)
    for rule, name, found, count in ((single_tow, "single_tow", single, "one"), (unsampled, "unsampled", absent, "no")):
        if rule == "error" and len(found):
            raise InputError(f"{year}: stratum {', '.join(found)} has {count} tow; merge strata, or change {name}")
    variance = cells["var"].fillna(_borrowed_variance(cells) if single_tow == "pooled_cv" else 0.0)
    over = all_units.sum() if unsampled == "zero" else units.sum()
    mean = (units * cells["mean"]).sum() / over if len(cells) else np.nan
    se = np.sqrt((units**2 * variance / cells["count"]).sum(skipna=False)) / over if len(cells) else np.nan
    raised_to = units.sum() if unsampled == "drop" else all_units.sum()
    flags = [
        f"one tow ({single_tow}): {' '.join(single)}" if len(single) else "",
        f"no tow ({unsampled}): {' '.join(absent)}" if len(absent) else "",
        f"{n_missing} missing values left out" if n_missing else "",
        "no catch" if mean == 0 else "",
    ]
    return {
        "mean": mean,
        "se": se,
        "cv": se / mean if mean > 0 else np.nan,
        "total": mean * raised_to,
        "total_se": se * raised_to,
        "units": raised_to,
        "coverage": units.sum() / all_units.sum(),
        "n_sets": int(cells["count"].sum()),
        "n_strata": len(cells),
        "n_single_tow": len(single),
        "n_unsampled": len(absent),
        "n_missing": n_missing,
        "flags": "; ".join(filter(None, flags)),
    }


def _borrowed_variance(cells: pd.DataFrame) -> pd.Series:
    """Catches spread in proportion to their mean, so a lone tow borrows a CV and not a variance."""
    donors = cells[(cells["count"] > 1) & (cells["mean"] > 0)]
    squared_cv = (donors["var"] / donors["mean"] ** 2).mean()
    return (cells["mean"] ** 2 * squared_cv).where(cells["mean"] > 0, 0.0)

"""Stratified random sampling estimates (Cochran 1977, chapter 5)."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.tables import Column, doubt, names_its_files, note, refuse, validate
from dogfish_core.tables.columns import holders
from dogfish_core.tables.rows import VOYAGES, one_row_for_each_tow, without_totals
from dogfish_core.tables.units import read as read_units

SINGLE_TOW_RULES = ("pooled_cv", "zero", "error")
UNSAMPLED_RULES = ("drop", "extend", "zero", "error")
MIN_COVERAGE = 0.75  # a survey that sampled less of its area is flagged
MIN_SETS_FOR_LENGTHS = 10
_STRATUM = Column("stratum", "label")
type TowArea = float | str | pd.Series  # for all tows, or a column of the sets, or a value for each


def stratified_mean(
    sets: pd.DataFrame,
    strata: pd.DataFrame,
    value: str = "catch_kg",
    area: str = "area_km2",
    *,
    tow_area: TowArea = 1.0,
    single_tow: str = "pooled_cv",
    unsampled: str = "drop",
) -> pd.DataFrame:
    """Each year's area-weighted mean per tow, with its standard error and the total over the area.

    `sets` has year, stratum and `value`; `strata` has stratum and `area`. The total is the mean times `units`,
    the area over `tow_area` (the area one tow sweeps, in the same unit; leave it at 1 for densities).
    A density whose name gives its area (`kg_per_ha`) is raised in that unit. If `tow_area` is a column of `sets`,
    each catch is divided by its own tow's area, and the mean is a density in the unit of `area`.
    A set with no value is left out and counted in `n_missing`. `flags` names the strata that a rule touched.

    A stratum with one tow has no variance of its own. `single_tow` gives it the mean squared CV of the year's other
    strata ("pooled_cv"), none ("zero"), or stops ("error").
    A stratum with no tow, by `unsampled`: is left out of the mean and total ("drop"), takes the mean of the rest
    ("extend"), counts as empty ("zero"), or stops ("error"). `coverage` is the share of the area that was sampled.
    """
    check_choice("single_tow", single_tow, SINGLE_TOW_RULES)
    check_choice("unsampled", unsampled, UNSAMPLED_RULES)
    tow_area = _area_of_density(sets, value, area, tow_area)
    checked, units = _checked(sets, strata, [Column(value, minimum=0, blank=True)], area, tow_area)
    one_row_for_each_tow(sets)
    sets = checked.assign(**{value: checked[value] / checked["_swept"]})
    cells = sets.groupby(["year", "stratum"])[value].agg(["count", "mean", "var"])
    # Year by stratum. The copy joins pandas' blocks, which makes all that follows many times faster.
    count, means, variances = (
        cells[name].unstack().reindex(columns=units.index).astype(float).copy() for name in cells
    )
    sampled, single = count > 0, count == 1
    alone, absent = _strata_where(single, "single_tow", single_tow), _strata_where(~sampled, "unsampled", unsampled)
    variances = variances.mask(single, _borrowed_variance(means, variances) if single_tow == "pooled_cv" else 0.0)
    fished = (sampled * units).sum(axis="columns").replace(0, np.nan)
    whole = fished * 0 + units.sum()
    over, raised_to = whole if unsampled == "zero" else fished, whole if unsampled in ("zero", "extend") else fished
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


@names_its_files
def numbers_at_length(
    sets: pd.DataFrame,
    lengths: pd.DataFrame,
    strata: pd.DataFrame,
    area: str = "area_km2",
    *,
    tow_area: TowArea = 1.0,
    by: Sequence[str] = ("sex", "length_cm"),
) -> pd.DataFrame:
    """Each year's total (`number`) and mean per tow (`per_tow`) by sex and length, over the strata sampled.

    `sets` has set_id, year and stratum for every tow, those without fish too. `lengths` has set_id, sex, length_cm
    and number; its rows for other sets are left out with a note. Where ids repeat, both tables need the year,
    cruise or stratum that tells them apart. `tow_area` is as in `stratified_mean`.
    """
    sets, units = _checked(sets, strata, [Column("set_id", "label")], area, tow_area)
    refuse(sets, sets["_swept"].isna(), "set_id", "has no swept area; fill it in or remove the set", "sets")
    if lengths.empty:
        return pd.DataFrame(columns=["year", *by, "number", "per_tow"])
    kinds = {
        "sex": Column("sex", "sex"),
        "length_cm": Column("length_cm", positive=True, typical=(5, 250), wild=(8, 3)),
    }
    wanted = [Column("set_id", "label"), Column("number", minimum=0), *(kinds[name] for name in by if name in kinds)]
    fish = validate(lengths, wanted, "lengths")
    for name in by:
        doubt(fish, fish[name].isna(), name, "is empty, so those fish were left out; fill it in", "lengths")
    position = _set_of_each(fish, sets)
    fish, position = fish.loc[position >= 0, [*by, "number"]], position[position >= 0]
    raising = sets["stratum"].map(units) / sets.groupby(["year", "stratum"])["set_id"].transform("size")
    fish = fish.assign(year=sets["year"].to_numpy()[position], raising=(raising / sets["_swept"]).to_numpy()[position])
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
    sets: pd.DataFrame, strata: pd.DataFrame, extra: list[Column], area: str, tow_area: TowArea
) -> tuple[pd.DataFrame, pd.Series]:
    """The sets, with what divides each one's catch as `_swept`, and the trawlable units of each stratum."""
    sets = validate(sets, [Column("year", "integer"), _STRATUM, *extra], "sets")
    if isinstance(tow_area, Real) and not 0 < float(tow_area) < np.inf:
        raise InputError(f"tow_area is {tow_area!r}, but must be above zero; give the area that one tow sweeps")
    swept, unit = (1.0, float(tow_area)) if isinstance(tow_area, Real) else (_swept(sets, tow_area, area), 1.0)
    units = _areas(strata, area, None if unit == 1 or isinstance(tow_area, _Implied) else unit) / unit
    homeless = ~sets["stratum"].isin(units.index)
    names = ", ".join(sets.loc[homeless, "stratum"].unique()[:10])
    refuse(sets, homeless, "stratum", f"stratum {names} has no {area}; add it to the strata, or drop its tows", "sets")
    return sets.assign(_swept=swept), units


class _Implied(float):
    """A tow area that follows from the name of a density, and so is surely in the unit of the strata."""


def _areas(strata: pd.DataFrame, area: str, tow_area: float | None) -> pd.Series:
    column = Column(area, positive=True, blank=True, is_area=True)
    checked = without_totals(validate(strata, [_STRATUM, column], "strata", unique=["stratum"]), ["stratum"], "strata")
    header, factor = next(holders(column, strata.columns))
    if factor != 1 and tow_area:
        doubted = f"{header} was converted to {area}, and tow_area ({tow_area:g}) was taken to be in that unit too"
        note(strata, f"{doubted}; if it is in the unit of {header}, pass area={header!r}", "strata")
    return checked.set_index("stratum")[area].dropna()


def _swept(sets: pd.DataFrame, tow_area: TowArea, area: str) -> np.ndarray:
    """Each tow's area in the unit of the strata."""
    name = tow_area if isinstance(tow_area, str) else str(getattr(tow_area, "name", None) or "tow_area")
    if not isinstance(tow_area, str):
        by_label = isinstance(tow_area, pd.Series) and not tow_area.index.equals(sets.index)
        values = tow_area.reindex(sets.index) if by_label and tow_area.index.is_unique else tow_area  # type: ignore[union-attr]
        if np.shape(values) != (len(sets),):
            raise InputError(
                f"tow_area has shape {np.shape(values)}; give a number, a column's name, or one for each set"
            )
        sets = sets.assign(**{name: np.asarray(values)})
    swept = validate(sets, [Column(name, positive=True, blank=True, wild=(8, 5), is_area=True)], "sets")[name]
    theirs, ours = read_units(name, True).km2, read_units(area, True).km2
    if theirs and ours:
        return swept.to_numpy() * theirs / ours
    if theirs or ours:
        note(sets, f"{name} and {area} were taken to be in one unit; end both names with theirs, such as _km2", "sets")
    return swept.to_numpy()


def _area_of_density(sets: pd.DataFrame, value: str, area: str, tow_area: TowArea) -> TowArea:
    """A catch per hectare is that of a tow of one hectare."""
    per_km2, km2 = read_units(value).per_km2, read_units(area, True).km2
    if not per_km2:
        return tow_area
    if not isinstance(tow_area, Real):
        raise InputError(f"{value} is a density already, and would be divided by area twice; leave tow_area out")
    if km2 and (tow_area == 1 or np.isclose(float(tow_area), per_km2 / km2, rtol=1e-3, atol=0)):
        return _Implied(per_km2 / km2 if tow_area == 1 else tow_area)
    if km2 and isinstance(sets, pd.DataFrame):
        note(sets, f"{value} is a density, yet its total was divided by tow_area ({tow_area}); leave that out", "sets")
    return tow_area


def _set_of_each(fish: pd.DataFrame, sets: pd.DataFrame) -> np.ndarray:
    """The position in `sets` of each row of lengths, or -1."""
    key = ["set_id"]
    for name in ("year", *VOYAGES, "season", "stratum"):
        needed = sets.duplicated(key).any() or (name in ("year", "cruise", "mission") and name in fish)
        if needed and name in sets and name in fish and fish[name].notna().all() and sets[name].notna().all():
            key.append(name)
    ours, theirs = (validate(each, [Column(name, "label") for name in key[1:]])[key] for each in (sets, fish))
    remedy = "is used twice; give each set one row and its own id, or give both tables the year, cruise or stratum"
    refuse(sets, ours.duplicated(), "set_id", remedy, "sets")
    position = pd.MultiIndex.from_frame(ours).get_indexer(pd.MultiIndex.from_frame(theirs))
    if (lost := position < 0).any() and not fish.attrs.get("whole_survey"):
        if lost.all():
            raise NotEstimable(
                f"no row of the lengths, such as {' '.join(theirs.iloc[0])!r}, is of one of the sets, such as "
                f"{' '.join(ours.iloc[0])!r}; write {', '.join(key)} alike in both"
            )
        share = f"{fish.loc[lost, 'number'].sum():,.6g} of {fish['number'].sum():,.6g} fish were left out"
        remedy = f"is not among the sets, so {share}; write {', '.join(key)} alike in both"
        doubt(fish, lost, "set_id", remedy, "lengths")
    return position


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

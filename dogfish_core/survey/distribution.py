"""Where a survey finds its fish: means per map square, and the centre of the distribution by year."""

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.smoothing import linear_trend
from dogfish_core.survey.stratified import MIN_COVERAGE
from dogfish_core.tables import Column, doubt, refuse, source_of, validate
from dogfish_core.tables.columns import far_from_the_rest
from dogfish_core.tables.rows import name_unused, one_row_for_each_tow

CATCHES = ("number", "females", "males", "mature_females")
PLACES = ("lat", "lon", "depth_m", "bottom_temp_c")
SET_COLUMNS = [
    Column("year", "integer"),
    Column("lat", minimum=-90, maximum=90, blank=True, aliases=("latitude",)),
    Column("lon", minimum=-180, maximum=360, blank=True, aliases=("longitude",)),
    *(Column(name, minimum=0, blank=True, optional=name != "number") for name in CATCHES),
    Column("depth_m", minimum=0, maximum=11_000, blank=True, optional=True, wild=(np.inf, 5)),
    Column("bottom_temp_c", minimum=-3, maximum=35, blank=True, optional=True, synonyms=("bottemp",)),
    Column("survey", "label", optional=True, aliases=("season",)),
    Column("stratum", "label", optional=True),
    Column("area_nmi2", positive=True, optional=True),
]
MIN_SETS = 3  # behind a square's mean
MIN_POSITIVE_SETS = 5  # behind a year's centre
_STRAY_DEGREES = 10
KM_PER_DEGREE = 60 * 1.852
_SHIFT_WORDS = {  # subject, unit, the words for a rise and a fall, and decimals
    "north_km": ("The centre moved", "km", "north", "south", 0),
    "east_km": ("The centre moved", "km", "east", "west", 0),
    "depth_m": ("The fish were found", "m", "deeper", "shallower", 1),
    "bottom_temp_c": ("The water around them became", "°C", "warmer", "colder", 2),
}


def checked(sets: pd.DataFrame) -> pd.DataFrame:
    """One row per set, empty sets included, with every column of SET_COLUMNS. No strata means equal weights."""
    sets = validate(sets, SET_COLUMNS, "sets")
    if ("stratum" in sets) != ("area_nmi2" in sets):
        raise InputError(
            f"{source_of(sets, 'sets')}: give both stratum and its area_nmi2, or neither for equal weights"
        )
    if sets["lon"].max() - sets["lon"].min() > 180:
        refuse(sets, sets["lon"] < 0, "lon", "is over 180° from other sets; check its sign, or use 0-360°E", "sets")
    one_row_for_each_tow(sets)
    for name in PLACES[:2]:
        stray = far_from_the_rest(sets[name].to_numpy(), _STRAY_DEGREES, _STRAY_DEGREES)
        doubt(sets, stray, name, "is far from every other set, but was used; check its sign and digits", "sets")
    habitat = [each for each in SET_COLUMNS if each.name in PLACES[2:]]
    name_unused(sets.filter(regex="(?i)temp|prof" + ("" if "depth_m" in sets else "|depth")), habitat, "sets")
    absent = {"survey": "all", "stratum": "all", "area_nmi2": 1.0} | dict.fromkeys((*CATCHES, *PLACES), np.nan)
    sets = sets.assign(**{name: value for name, value in absent.items() if name not in sets})
    first = sets.groupby(["survey", "year", "stratum"])["area_nmi2"].transform("first")
    refuse(sets, sets["area_nmi2"] != first, "area_nmi2", "differs within a stratum; give the stratum's area", "sets")
    return sets.reset_index(drop=True)


def set_areas(sets: pd.DataFrame) -> pd.Series:
    """The area that each set stands for: its stratum's, shared among that survey's sets there."""
    return sets["area_nmi2"] / sets.groupby(["survey", "year", "stratum"])["year"].transform("size")


def square_means(
    sets: pd.DataFrame, square_minutes: float = 20.0, min_sets: int = MIN_SETS, min_years: int = 1
) -> pd.DataFrame:
    """Each survey's mean catch per set in each square, by its midpoint. A mean of too few sets is left out."""
    if not 0 < square_minutes <= 600:
        raise InputError(f"square_minutes is {square_minutes}; give the side of a square, above 0 and up to 600")
    if min_sets < 1:
        raise InputError(f"the least number of sets in a square is {min_sets}; give 1 or more")
    sets = checked(sets).dropna(subset=["lat", "lon", "number"])
    squares = _in_squares(sets, square_minutes).groupby(["survey", "lat", "lon"])
    means = squares[list(CATCHES)].mean().where(squares[list(CATCHES)].count() >= min_sets).add_prefix("mean_")
    table = squares.agg(n_sets=("year", "size"), n_years=("year", "nunique")).join(means).reset_index()
    return table[(table["n_sets"] >= min_sets) & (table["n_years"] >= min_years)].reset_index(drop=True)


def square_depths(sets: pd.DataFrame, square_minutes: float, min_years: int = 1) -> pd.DataFrame:
    """The mean depth of the sets in each square, over all surveys. It is what a map's depth contour is drawn from."""
    sounded = sets.reindex(columns=["year", "lat", "lon", "depth_m"]).astype(float).dropna()
    squares = _in_squares(sounded, square_minutes).groupby(["lat", "lon"])
    table = squares.agg(n_sets=("year", "size"), n_years=("year", "nunique"), depth_m=("depth_m", "mean"))
    return table[(table["n_sets"] >= MIN_SETS) & (table["n_years"] >= min_years)].reset_index()


def map_summary(squares: pd.DataFrame) -> pd.DataFrame:
    """By survey: the squares of its map, those with fish, and their mean position weighted by the catch per set."""
    catch, survey = squares["mean_number"], squares["survey"]
    counts = pd.DataFrame({"n_squares": 1, "n_with_fish": catch > 0}).groupby(survey).sum()
    moments = squares[["lat", "lon"]].mul(catch, axis="index").groupby(survey).sum()
    return counts.join(moments.div(catch.groupby(survey).sum(), axis="index"))


def centres(sets: pd.DataFrame, min_positive_sets: int = MIN_POSITIVE_SETS) -> pd.DataFrame:
    """Each survey's yearly mean position, depth and temperature of its fish, with standard errors.

    `largest_set_share` is the part of the year's fish that one set gave; when it is high the errors are too small.
    """
    sets = checked(sets).dropna(subset="number")
    sets = sets.assign(area=set_areas(sets), positive=sets["number"] > 0)
    years = sets.assign(fish=sets["area"] * sets["number"]).groupby(["survey", "year"])
    table = years.agg(n_sets=("year", "size"), n_positive=("positive", "sum"))
    area = years["area"].sum()
    table["poor_coverage"] = area < MIN_COVERAGE * area.groupby("survey").transform("median")
    table["largest_set_share"] = years["fish"].max() / years["fish"].sum()
    for place in PLACES:
        table = table.join(_mean_of_fish(sets.dropna(subset=place), place, min_positive_sets))
    return table[table["n_positive"] >= min_positive_sets].reset_index()


def shifts(yearly_centres: pd.DataFrame) -> pd.DataFrame:
    """The least-squares change of each survey's centre per decade, over its well-covered years."""
    rows = []
    for survey, years in yearly_centres[~yearly_centres["poor_coverage"]].groupby("survey", sort=False):
        years, east_km = years.set_index("year"), KM_PER_DEGREE * np.cos(np.radians(years["lat"].mean()))
        scales = {"north_km": KM_PER_DEGREE, "east_km": east_km, "depth_m": 1.0, "bottom_temp_c": 1.0}
        for place, (quantity, scale) in zip(PLACES, scales.items(), strict=True):
            change, se = linear_trend(years[place] * scale * 10)
            rows.append((survey, quantity, years[place].count(), change, se))
    return pd.DataFrame(rows, columns=["survey", "quantity", "n_years", "change_per_decade", "se"])


def shifts_in_words(survey: str, table: pd.DataFrame) -> str:
    """One survey's rows of `shifts` as sentences. A change within two standard errors of zero is not called one."""
    rows = table[table["survey"] == survey].set_index("quantity").dropna(subset="change_per_decade")
    if rows.empty:
        return f"{survey}: a trend needs four years with positions, depths or temperatures."
    sentences = []
    for quantity, (subject, unit, up, down, digits) in _SHIFT_WORDS.items():
        change, se = rows.reindex([quantity])[["change_per_decade", "se"]].iloc[0]
        if abs(change) > 2 * se:
            amount = f"{abs(change):.{digits}f} {unit} {up if change > 0 else down}"
            sentences.append(f"{subject} {amount} each decade (standard error {se:.{digits}f}).")
    return f"{survey}: " + (" ".join(sentences) or "No trend is larger than twice its standard error.")


def overlap(squares: pd.DataFrame, first: str = "mean_females", second: str = "mean_males") -> float:
    """Schoener's overlap of two maps: 1 if each square holds the same share of both, 0 if none holds both."""
    both = squares[[first, second]].dropna()
    return float((both / both.sum()).min(axis="columns").sum()) if (both.sum() > 0).all() else np.nan


def sex_overlaps(squares: pd.DataFrame) -> pd.DataFrame:
    """Each survey's overlap of males with all females, and with those of mature size."""
    rows = [
        (survey, len(one), overlap(one), overlap(one, "mean_mature_females"))
        for survey, one in squares.groupby("survey", sort=False)
    ]
    return pd.DataFrame(rows, columns=["survey", "n_squares", "females_with_males", "mature_females_with_males"])


def described(sets: pd.DataFrame, squares: pd.DataFrame) -> str:
    """What a user's sets hold, and how they are weighted."""
    n_empty = sets["number"].eq(0).sum()
    weighting = "Sets are weighted by stratum area."
    if "stratum" not in sets:
        weighting = "It has no strata, so a year's sets count equally."
    caution = (
        " No set is empty. If the empty sets were left out, the means are too high and the habitat curves mislead."
    )
    return (
        f"Your file has {len(sets):,} sets: {sets['number'].isna().sum():,} lack a count, {n_empty:,} caught nothing, "
        f"and {squares['n_sets'].sum():,} are in squares with enough sets to map. {weighting}{'' if n_empty else caution}"
    )


def _in_squares(sets: pd.DataFrame, square_minutes: float) -> pd.DataFrame:
    """With each position moved to the middle of its square."""
    # 44°20' stored as 44.333333 belongs to the square that starts there
    corners = np.floor(sets[["lat", "lon"]] * 60 / square_minutes + 1e-5)
    return sets.assign(**(corners + 0.5) * square_minutes / 60)


def _mean_of_fish(sets: pd.DataFrame, place: str, min_positive_sets: int) -> pd.DataFrame:
    """A stratified ratio estimate, and its variance by linearisation."""
    year = [sets["survey"], sets["year"]]
    fish = set_areas(sets) * sets["number"]
    share = fish / fish.groupby(year).transform("sum")
    influence = share * (sets[place] - (share * sets[place]).groupby(year).transform("sum"))
    strata = influence.groupby([*year, sets["stratum"]])
    variance = (strata.var() * strata.size()).fillna(strata.sum() ** 2)  # a lone set is compared with the whole survey
    se = np.sqrt(variance.groupby(["survey", "year"]).sum())
    table = pd.DataFrame({place: (share * sets[place]).groupby(year).sum(), f"se_{place}": se})
    return table[sets["positive"].groupby(year).sum() >= min_positive_sets]

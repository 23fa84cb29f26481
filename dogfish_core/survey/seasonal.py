"""Comparing surveys between seasons and periods."""

import numpy as np
import pandas as pd

from dogfish_core.survey.maritimes import MATURE_FEMALE_CM

_GROUP_CM = 3  # some years were measured only in these groups, centred on 22, 25, ...
SIZE_HEADINGS = {  # the columns of `size_summary`, for a reader
    "percent_female": "females (% of the fish)",
    "female_mean_cm": "their mean length (cm)",
    "percent_of_females_mature": "of mature size (% of the females)",
}


def length_group_cm(length_cm: pd.Series) -> pd.Series:
    """The centre of each length's 3 cm group."""
    return _GROUP_CM * np.floor((length_cm + 0.5) / _GROUP_CM) + 1


def ratios(top: pd.DataFrame, bottom: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """`top` over `bottom`, indexed by the years that have both. A zero below gives no ratio."""
    above, below = (table.set_index("year")[columns] for table in (top, bottom))
    return (above / below.where(below > 0)).dropna(how="all")


def ratio_of_totals(top: pd.Series, bottom: pd.Series) -> tuple[float, float, float]:
    """Both sums and their ratio, over the years that have both."""
    both = top.notna() & bottom.notna()
    return top[both].sum(), bottom[both].sum(), top[both].sum() / bottom[both].sum()


def composition(lengths: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The percentage of each group's sexed fish by sex and 3 cm length group, pooled over anything not in `by`."""
    sexed = lengths[lengths["sex"] != "unsexed"]
    grouped = sexed.assign(length_cm=length_group_cm(sexed["length_cm"]))
    table = grouped.groupby([*by, "sex", "length_cm"], as_index=False, sort=False)["number"].sum()
    return table.assign(percent=100 * table["number"] / table.groupby(by)["number"].transform("sum"))


def size_summary(lengths: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Each group's share of females, their mean length, and the share of them that are of mature size."""
    female = lengths["number"] * (lengths["sex"] == "female")
    sums = lengths[by].assign(
        sexed=lengths["number"] * (lengths["sex"] != "unsexed"),
        female=female,
        female_cm=female * lengths["length_cm"],
        mature=female * (lengths["length_cm"] >= MATURE_FEMALE_CM),
    )
    sums = sums.groupby(by, sort=False).sum()
    summary = {
        "percent_female": 100 * sums["female"] / sums["sexed"],
        "female_mean_cm": sums["female_cm"] / sums["female"],
        "percent_of_females_mature": 100 * sums["mature"] / sums["female"],
    }
    return pd.DataFrame(summary).reset_index()


def sharpest_drop(series: pd.Series, min_years: int = 3) -> dict[str, float]:
    """The least-squares split of a series (indexed by year) into a high period and then a low one."""
    series = series.dropna().sort_index()
    values = series.to_numpy()
    gains = {
        split: (values[:split].mean() - values[split:].mean()) * np.sqrt(split * (len(values) - split))
        for split in range(min_years, len(values) - min_years + 1)
    }
    split = max(gains, key=gains.__getitem__, default=0)
    names = ["first_low_year", "mean_before", "mean_after", "percent_left"]
    if gains.get(split, 0) <= 0:
        return dict.fromkeys(names, np.nan)
    before, after = series.iloc[:split].mean(), series.iloc[split:].mean()
    return dict(zip(names, (series.index[split], before, after, 100 * after / before), strict=True))

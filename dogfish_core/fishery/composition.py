"""The sizes and sexes in a sample of the catch."""

import re
from collections.abc import Sequence

import pandas as pd

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.survey.seasonal import length_group_cm
from dogfish_core.tables import Column, doubt, names_its_files, validate
from dogfish_core.tables.rows import name_unused

LENGTH = Column("length_cm", positive=True, maximum=200, typical=(15, 130), wild=(5, 2.5))
SEX = Column("sex", "sex", synonyms=("gender", "sexe"))
_COUNTS = ("count", "frequency", "freq", "n_fish", "number_of_fish", "number_at_length", "numlen", "nombre")
NUMBER = Column("number", minimum=0, optional=True, aliases=_COUNTS)  # fish in a row; one if absent
_OF_A_FISH = re.compile("age|length|weight|matur|embryos|sex|gender", re.IGNORECASE)
SAMPLE_COLUMNS = (SEX, LENGTH, NUMBER)


@names_its_files
def counted_fish(sample: pd.DataFrame, columns: Sequence[Column] = SAMPLE_COLUMNS) -> pd.DataFrame:
    """A checked sample in which every row has a `number` above zero."""
    fish = validate(sample, columns, "catch sample")
    if "number" not in fish:
        counts = [name for name, kind in fish.dtypes.items() if kind.kind in "iuf" and not _OF_A_FISH.search(str(name))]
        name_unused(fish[counts], [NUMBER], "catch sample", columns)
    fish = fish[fish["number"] > 0] if "number" in fish else fish.assign(number=1.0)
    if fish.empty:
        raise NotEstimable("every row of the catch sample has a number of 0; give at least one measured fish")
    return fish


def catch_summary(sample: pd.DataFrame, mature_female_cm: float) -> pd.DataFrame:
    """By sex: numbers, share of the catch, and the range and median of length.

    The two `mature` columns count females of at least `mature_female_cm`, and are blank for the other rows.
    """
    if not 15 <= mature_female_cm <= 200:
        raise InputError(f"mature_female_cm is {mature_female_cm:g}; give a length in cm, from 15 to 200")
    fish = counted_fish(sample)
    sexes = fish.groupby("sex")
    number = sexes["number"].sum()
    mature = fish["number"].where(fish["length_cm"] >= mature_female_cm, 0).groupby(fish["sex"]).sum()
    mature = mature.where(mature.index == "female")
    summary = {
        "number": number,
        "percent": 100 * number / number.sum(),
        "min_cm": sexes["length_cm"].min(),
        "median_cm": pd.Series({sex: _median_cm(rows) for sex, rows in sexes}),
        "max_cm": sexes["length_cm"].max(),
        "mature_percent_of_sex": 100 * mature / number,
        "mature_percent_of_catch": 100 * mature / number.sum(),
    }
    return pd.DataFrame(summary).rename_axis("sex")


def length_frequency(sample: pd.DataFrame, by: Sequence[str], within: Sequence[str] = ()) -> pd.DataFrame:
    """Numbers by `by` in the surveys' 3 cm groups (centred on 22, 25, ...), and percentages that sum to 100 `within`.

    Empty groups between the shortest and the longest fish are kept, as zeros.
    """
    fish = counted_fish(sample, (LENGTH, NUMBER))
    for name in by:
        doubt(fish, fish[name].isna(), name, "is empty, so those fish were left out; fill it in", "catch sample")
    fish["length_cm"] = length_group_cm(fish["length_cm"]).astype(int)
    centres = range(fish["length_cm"].min(), fish["length_cm"].max() + 1, 3)
    wide = fish.groupby([*by, "length_cm"])["number"].sum().unstack(fill_value=0).reindex(columns=centres, fill_value=0)
    counts = wide.stack().rename("number").reset_index()
    total = counts.groupby(list(within))["number"].transform("sum") if within else counts["number"].sum()
    return counts.assign(percent=100 * counts["number"] / total)


def _median_cm(fish: pd.DataFrame) -> float:
    """Equals the ordinary median of the rows repeated `number` times."""
    from statsmodels.stats.weightstats import DescrStatsW  # slow to import

    return DescrStatsW(fish["length_cm"], fish["number"]).quantile(0.5).item()

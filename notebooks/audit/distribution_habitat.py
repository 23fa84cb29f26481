"""Habitat beside the Canadian document: the text's four ranges of temperature and depth."""

import pandas as pd

from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks
from dogfish_core.survey import atlas, habitat, years

SETS = "percent_positive_sets"
RANGES = {  # each range's name, its variable, and the percentage that our reading leaves in each tail
    "usual": ("usual temperature (°C)", "bottom_temp_c", 0.5),
    "preferred": ("preferred temperature (°C)", "bottom_temp_c", None),
    "capture": ("depths of capture (m)", "depth_m", 0.5),
    "common": ("most common depth (m)", "depth_m", 10),
}
COLUMNS = ["range", "printed_lower", "printed_upper", "lower", "upper", "percent_sets_inside", "percent_fish_inside"]
HEADINGS = {
    "lower": "our lower",
    "upper": "our upper",
    "percent_sets_inside": "sets inside (%)",
    "percent_fish_inside": "fish inside (%)",
}


def audit(nb: Notebook, check: Checks, dfo_classes: pd.DataFrame, centres: pd.DataFrame) -> None:
    pooled, rows = dfo_classes[dfo_classes["survey"] == atlas.ALL_SEASONS], []
    lacking = years.lacking_series(centres, 1979, 1984, "spring", "summer", "fall")
    for key, (name, variable, tail) in RANGES.items():
        if (one := pooled[pooled["variable"] == variable]).empty:
            check.each(
                key, pd.Series(), basis="none", unless="The survey files have no such values for Figure 2's years."
            )
        else:
            rows.append((name, *compared(check, key, one, tail, lacking)))
    ranges = pd.DataFrame(rows, columns=COLUMNS).astype({"printed_lower": int, "printed_upper": int})
    caption = (
        "The printed ranges and ours, and the shares of the sets with dogfish and of the fish in the printed ones."
    )
    nb.table(ranges, "habitat_ranges", caption, view=ranges.rename(columns=HEADINGS))
    for row in ranges.iloc[1::2].itertuples():
        name, _, unit = row.range.removesuffix(")").partition(" (")
        limits, inside = f"{row.printed_lower}-{row.printed_upper} {unit}", f"{row.percent_fish_inside:.0f}%"
        nb.say(f"The document gives the {name} as {limits}. That range holds {inside} of the fish.")


def compared(check: Checks, key: str, one: pd.DataFrame, tail: float | None, lacking: str) -> list[float]:
    """Enter both limits of a range. Gives the printed ones, ours, and the shares inside the printed ones."""
    printed = check.series(key)
    ours = [habitat.percentile(one, SETS, each) for each in (tail, 100 - tail)] if tail else habitat.preferred(one)
    sets, fish = (habitat.percent_between(one, share, *printed) for share in (SETS, "percent_fish"))
    for limit, value in zip(printed.index, ours, strict=True):
        words = {
            "between": f"{abs(habitat.percent_between(one, SETS, printed[limit], value)):.0f}",
            "fish": f"{fish:.0f}",
        }
        check.each(key, pd.Series({limit: value}), printed[[limit]], basis="survey", unless=lacking, **words)
    return [*printed, *ours, sets, fish]

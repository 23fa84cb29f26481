"""The counts by sex that the text of CSAS 2007/089 gives for two tagging studies."""

import pandas as pd

_MALES = {"Shafer": (0, 12), "Rulifson": (1, 13)}  # recaptured in Canada, and in all


def crossings_by_sex(studies: pd.DataFrame) -> pd.DataFrame:
    """From `tag_retention.count_recaptures` of Table 3, taking every other recapture as female."""
    totals = studies.groupby("author")[["recaptured", "in_canada"]].sum()
    sexes = pd.DataFrame(_MALES, ["males_crossed", "males"]).T.rename_axis("study")
    sexes["females_crossed"] = totals["in_canada"] - sexes["males_crossed"]
    return sexes.assign(females=totals["recaptured"] - sexes["males"]).astype(int)

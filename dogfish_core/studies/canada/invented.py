"""Names for simulated records, so that none is mistaken for a real author's or site's."""

from string import ascii_uppercase

import pandas as pd


def with_invented_names(records: pd.DataFrame, column: str, noun: str, alphabetical: bool = False) -> pd.DataFrame:
    """The records with `column` lettered as "Site A", "Site B" and so on, in their own order or in alphabetical order."""
    places, _ = pd.factorize(records[column], sort=alphabetical)
    return records.assign(**{column: [f"{noun} {ascii_uppercase[place]}" for place in places]})

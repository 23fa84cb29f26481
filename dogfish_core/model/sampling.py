"""What the tables of ages and of mean sizes share: who read the ages, and when and where a sample was taken."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from dogfish_core.model.equations.arrays import Floats, Integers
from dogfish_core.model.equations.sampled import Sampled
from dogfish_core.model.observations import check_series_names, given_or, with_parts, within_years
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.series import Ageing, Reader
from dogfish_core.model.wiring import Wiring
from dogfish_core.tables import Column, refuse

READER = Column("reader", "label", blank=True, optional=True)
TIMING = Column("timing", minimum=0, maximum=1, blank=True, optional=True)
AS_ITS_SERIES = -1.0  # in place of a timing
USUAL_READER = ""
NO_ERROR = 1e-9  # the SD of an exact reading, in years


def checked_samples(table: pd.DataFrame, what: str, settings: Settings) -> pd.DataFrame:
    """The rows of the model's years, each with its series, `reader` and `timing`."""
    check_series_names(table, what, "series", settings.selectivity_of)
    table = with_parts(within_years(table, what, settings), what, settings)
    table = table.assign(
        reader=labels_or(table, "reader", USUAL_READER), timing=given_or(table, "timing", AS_ITS_SERIES)
    )
    known = list(readers(settings))
    remedy = (
        f"is not among the settings' ageing.readers, {known[1:]}; add it there, or leave it empty for the usual one"
    )
    refuse(table, ~table["reader"].isin(known), "reader", remedy, what)
    return table


def labels_or(table: pd.DataFrame, column: str, usual: str) -> pd.Series:
    """An optional column's labels, with the `usual` one where it has none."""
    return table.reindex(columns=[column])[column].astype(object).fillna(usual).astype(str)


def readers(settings: Settings) -> dict[str, Reader]:
    ageing = settings.ageing or Ageing()
    return {USUAL_READER: ageing, **ageing.readers}


def age_edges(settings: Settings) -> Floats:
    """The lower edges of the bins of age."""
    return np.array(settings.ageing.edges) if settings.ageing and settings.ageing.edges else settings.biology.ages


def age_bin(ages: pd.Series, settings: Settings) -> Integers:
    return np.searchsorted(age_edges(settings)[1:], ages.to_numpy(float), side="right")


def readings(settings: Settings) -> Floats:
    """[reader, age, bin], the chance that a fish of each age is put in each bin."""
    by_reader = []
    for reader in readers(settings).values():
        mean = np.array(reader.mean_at_age or settings.biology.ages + 0.5)
        sd = np.maximum(reader.sd_at_age or (reader.cv or 0) * (settings.biology.ages + 0.5), NO_ERROR)
        below = ndtr((age_edges(settings)[1:] - mean[:, None]) / sd[:, None])
        by_reader.append(np.diff(below, prepend=0, append=1))
    return np.array(by_reader)


def reader_numbers(table: pd.DataFrame, settings: Settings) -> Integers:
    return pd.Index(readers(settings)).get_indexer(pd.Index(table["reader"]))


def sampled(table: pd.DataFrame, by_length: Floats, wiring: Wiring) -> Sampled:
    """From each row's series, year and timing, and its x, [row, sex, length]."""
    names, years = table["series"].tolist(), table["year"].tolist()
    times = [wiring.time(*_seen_at(*row, wiring.settings)) for row in zip(names, years, table["timing"], strict=True)]
    curves = wiring.curves_of(names, years)
    described = np.column_stack([curves, by_length.reshape(len(table), -1)])
    _, first, group = np.unique(described, axis=0, return_index=True, return_inverse=True)
    return Sampled(
        year=np.array(years, int) - wiring.settings.first_year,
        time=np.array(times, int),
        area=np.array([wiring.area(name) for name in names], int),
        group=group,
        curve=curves[first],
        by_length=by_length[first],
    )


def _seen_at(series: str, year: int, timing: float, settings: Settings) -> tuple[float, bool]:
    """Unless a row has its own timing, a fleet samples its whole year's catch and a survey has its index's time."""
    if timing != AS_ITS_SERIES:
        return timing, False
    survey = settings.surveys.get(series)
    return (survey.timings.get(year, survey.timing), survey.with_catch) if survey else (0.5, True)

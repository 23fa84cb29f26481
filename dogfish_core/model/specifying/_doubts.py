"""Reasons to doubt a stock's tables and settings that can be seen before any fit, each as a sentence."""

import re
import warnings
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import combinations

import pandas as pd

from dogfish_core.errors import DataWarning, spans
from dogfish_core.model.specifying.biology import SEXES
from dogfish_core.model.specifying.options import LengthBiology, limits
from dogfish_core.model.specifying.settings import Settings

RECENT_YEARS = 3
NOTABLE_FLEET = 0.05  # of the whole catch
LARGE_FIRST_CATCH = 0.3  # of the highest three-year mean
SMALL_LAST_CATCH = 1 / 3  # of the three years before
ALIKE = 0.8
# Fulton's condition, 100 g / cm3, is 0.1 for an eel and 6 for a sunfish.
POSSIBLE_CONDITION = (0.01, 50.0)
HIGHEST_M = 2.0


class Doubt(str):
    """A note on the data that could change the advice, and so belongs on the first page."""


def warn(doubt: str) -> None:
    warnings.warn(f"{doubt[0].upper()}{doubt[1:]}.", DataWarning, stacklevel=3)


def large_first_catch(catch: pd.DataFrame) -> str:
    """The start of a doubt, if the fishery looks older than its data."""
    total = catch.groupby("year")["catch_t"].sum()
    peak = total.rolling(RECENT_YEARS, min_periods=1).mean().max()
    if not peak or (share := total.iloc[0] / peak) < LARGE_FIRST_CATCH:
        return ""
    return f"the catch of the first year, {total.index[0]}, is already {share:.0%} of the peak catch"


def about_catch(catch: pd.DataFrame, settings: Settings) -> Iterator[str]:
    by_fleet = catch.pivot(index="year", columns="fleet", values="catch_t")
    total, vanished = by_fleet.sum(axis=1), False
    for fleet, own in by_fleet.items():
        before = (own / total).dropna().rolling(RECENT_YEARS, min_periods=1).mean().reindex(own.index).ffill()
        # A fleet that dwindled away and has long been gone is no surprise.
        ceased = own.isna() & own.bfill().isna() & ((own / total).ffill() < NOTABLE_FLEET)
        if (gap := own.isna() & (before >= NOTABLE_FLEET) & ~ceased).any():
            vanished |= gap.iloc[-1]
            yield (
                f"catch: {fleet} has no row for {spans(own.index[gap])}, so it is taken to have caught nothing, though it "
                f"took {before[gap].max():.0%} of the catch before; add the rows, with 0 if that is true"
            )
    last, earlier = total.iloc[-1], total.iloc[-1 - RECENT_YEARS : -1]
    if last < SMALL_LAST_CATCH * earlier.min() and not vanished:
        yield (
            f"catch: that of {total.index[-1]} is {last / earlier.mean():.0%} of the mean of the years just before; "
            "if the year is incomplete, fishing is understated"
        )
    for names in combinations(by_fleet, 2):
        plain = [str(name).casefold() for name in names]
        if _look_alike(*plain) and not by_fleet[list(names)].notna().all(axis=1).any():
            yield f"catch: {names[0]!r} and {names[1]!r} share no year, and are fitted as two fleets; if they are one, spell it one way"
    unfished = settings.initial_depletion is None and all(own.initial_f is None for own in settings.fleets.values())
    if settings.recruitment and unfished and (found := large_first_catch(catch)):
        yield (
            f"{found}, yet the stock starts unfished. If the fishery is older, the stock is lower than is shown; "
            "the setting initial_depletion allows for that"
        )


def _look_alike(first: str, second: str) -> bool:
    return (
        re.findall(r"\d+", first) == re.findall(r"\d+", second) and SequenceMatcher(None, first, second).ratio() > ALIKE
    )


def about_indices(indices: pd.DataFrame, settings: Settings) -> Iterator[str]:
    """`indices` has its zeros, and any later years."""
    indices = indices[~indices["survey"].isin(settings.leave_out)]
    ends = indices[indices["value"] > 0].groupby("survey")["year"].max()
    if len(ended := ends[ends <= settings.last_year - RECENT_YEARS]):
        alone = "no index reaches the last years, so their status, and any rule on an index, rest on older data"
        effect = alone if len(ended) == len(ends) else "the years since rest on the others"
        yield f"indices: {', '.join(f'{name} ends in {year}' for name, year in ended.items())}; {effect}"
    for name, own in indices[indices["value"] == 0].groupby("survey"):
        if len(last := own[own["year"] > ends.get(name, 0)]):
            yield f"indices: {name} caught nothing in its last years, {spans(last['year'])}; the stock may be far lower than is shown"


def about_settings(settings: Settings) -> Iterator[str]:
    """Entries that have no effect, and a biology that may be in other units."""
    by_year = {
        **{
            f"selectivities.{name}.periods": getattr(own, "periods", ()) for name, own in settings.selectivities.items()
        },
        **{f"surveys.{name}.log_q_changes": own.log_q_changes for name, own in settings.surveys.items()},
        **{f"fleets.{name}.catch_factors": own.catch_factors for name, own in settings.fleets.items()},
        **{f"surveys.{name}.timings": own.timings for name, own in settings.surveys.items()},
        **{f"compositions.{name}.timings": own.timings for name, own in settings.compositions.items()},
        "recruitment.shifts": getattr(settings.recruitment, "shifts", ()),
        "recruitment.first_deviate_year": [getattr(settings.recruitment, "first_deviate_year", None) or 0],
        "biology.growth_change": [getattr(getattr(settings.biology, "growth_change", None), "first_year", 0)],
    }
    for path, years in by_year.items():
        if unused := [
            year for year in years if year > settings.last_year or "timings" in path and year < settings.first_year
        ]:
            yield (
                f"settings: {path} has {spans(unused)}, outside the model's years, {spans(settings.years)}; "
                "it has no effect, on the fit or on the forecast"
            )
    for block in sorted(settings.selectivities.keys() - settings.selectivity_of.values()):
        yield f"settings: no fleet or survey uses the selectivity {block!r}"
    if isinstance(biology := settings.biology, LengthBiology):
        m, birth_cm, linf_cm = (
            limits(getattr(biology.female, part))[0] for part in ("m", "birth_length_cm", "linf_cm")
        )
        if m > HIGHEST_M:
            yield f"settings: the females' m is {m:g} a year, which few fish have; check that it is not a percentage"
        if (l50_cm := biology.pups.l50_cm) and not birth_cm < l50_cm < 1.2 * linf_cm:
            yield f"settings: females mature at {l50_cm:g} cm, but grow from {birth_cm:g} to {linf_cm:g} cm; check the units"


def impossible_weight(settings: Settings) -> str:
    length_cm = limits(settings.biology.female.linf_cm or 0)[0]
    for sex in SEXES:
        own = getattr(settings.biology, sex)
        weight_kg = own.weight_coefficient_kg * length_cm**own.weight_exponent
        if not POSSIBLE_CONDITION[0] < 1e5 * weight_kg / length_cm**3 < POSSIBLE_CONDITION[1]:
            return (
                f"biology.{sex}.weight_coefficient_kg is {own.weight_coefficient_kg:g}, so a fish of {length_cm:g} cm weighs "
                f"{weight_kg:,.4g} kg; give it for kg and cm (divide one for grams by 1000)"
            )
    return ""

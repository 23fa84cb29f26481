"""Reasons to doubt a stock's tables and settings that can be seen before any fit, each as a sentence."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np
import pandas as pd

from dogfish_core.errors import spans
from dogfish_core.model.settings.biology import LengthBiology
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.values import SEXES, Free, limits
from dogfish_core.tables.notes import announced

RECENT_YEARS = 3
NOTABLE_FLEET = 0.05  # of the whole catch
LARGE_FIRST_CATCH = 0.3  # of the highest three-year mean
SMALL_LAST_CATCH = 1 / 3  # of the three years before
ALIKE = 0.8
# Fulton's condition, 100 g / cm3, is 0.1 for an eel and 6 for a sunfish.
POSSIBLE_CONDITION = (0.01, 50.0)
JUMP = 100  # times the value before, which is likelier a change of units than of the stock or its fishery
USUAL_STEPS = 3  # of its median change from year to year, that a series must jump besides
# Ranges that hold for nearly every assessed fish. They are wide, since they are to catch a slip of units.
USUAL_RATES = {"m": (0.01, 2.0), "k": (0.005, 2.0)}
USUAL_SHARE_OF_LINF = (0.2, 2.0)
HIGHEST_LOG_SD = 2.0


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
    yield from _two_spellings(by_fleet)
    # A fishery may well grow so fast from nearly nothing.
    yield from _jumps(total[total.cummax() >= total.median() / JUMP], "catch: the total")
    unfished = settings.initial_depletion is None and all(own.initial_f is None for own in settings.fleets.values())
    if settings.recruitment and unfished and (found := large_first_catch(catch)):
        yield announced(
            f"{found}, yet the stock starts unfished. If the fishery is older, the stock may be lower than is shown; "
            "the setting initial_depletion allows for that"
        )


def _two_spellings(by_fleet: pd.DataFrame) -> Iterator[str]:
    for names in combinations(by_fleet, 2):
        first, second = (str(name).casefold() for name in names)
        same_numbers = re.findall(r"\d+", first) == re.findall(r"\d+", second)
        alike = same_numbers and SequenceMatcher(None, first, second).ratio() > ALIKE
        if alike and not by_fleet[list(names)].notna().all(axis=1).any():
            yield f"catch: {names[0]!r} and {names[1]!r} share no year, and are fitted as two fleets; if they are one, spell it one way"


def _jumps(by_year: pd.Series, what: str) -> Iterator[str]:
    """Beyond the series' own noise, since a survey of a schooling fish can jump that far by chance."""
    steps = pd.Series(np.log(by_year[by_year > 0].sort_index())).diff().abs().dropna()
    if len(steps) and len(years := steps.index[steps >= np.log(JUMP) + USUAL_STEPS * steps.median()]):
        yield f"{what} changes by a factor of {JUMP} or more in {spans(years)}; check those values and their units"


def about_indices(indices: pd.DataFrame, settings: Settings) -> Iterator[str]:
    """`indices` has its zeros, and any later years."""
    indices = indices[~indices["survey"].isin(settings.left_out("index"))]
    ends = indices[indices["value"] > 0].groupby("survey")["year"].max()
    zeros = indices[(indices["value"] == 0) & (indices["year"] > indices["survey"].map(ends).fillna(0))]
    for name, years in zeros.groupby("survey")["year"]:
        yield f"indices: {name} caught nothing in its last years, {spans(years)}; the stock may be far lower than is shown"
    old = ends[ends <= settings.last_year - RECENT_YEARS]
    if len(ended := old[~old.index.isin(zeros["survey"])]):
        found = f"indices: {', '.join(f'{name} ends in {year}' for name, year in ended.items())}"
        if len(old) == len(ends):
            yield f"{found}; no index reaches the last years, so their status rests on older data"
        else:
            yield announced(f"{found}; the years since rest on the others")
    fitted = indices[(indices["value"] > 0) & indices["year"].isin(settings.years)]
    by_survey = fitted.pivot(index="year", columns="survey", values="value")
    for name, values in by_survey.items():
        yield from _jumps(values, f"indices: {name}")
        relative = isinstance(settings.surveys[str(name)].log_q, Free) and f"log_q_{name}" not in settings.priors
        if relative and values.nunique() == 1:
            yield f"indices: {name} has a single value, {values.max():g}, so it shows no change; check that it is an index"
    for name in by_survey.columns[by_survey.T.duplicated() & (by_survey.nunique() > 2)]:
        yield f"indices: {name} repeats another index in every year, so those values count twice; remove one"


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
        **{f"varying.{name}.periods": own.periods for name, own in settings.varying.items()},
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
    spreads = {f"surveys.{name}.log_sd": own.log_sd for name, own in settings.surveys.items()}
    for path, log_sd in (spreads | {"recruitment_sd": settings.recruitment_sd or 0}).items():
        if log_sd > HIGHEST_LOG_SD:
            yield f"settings: {path} is {log_sd:g}, on the log scale; write 20% as 0.2"
    if isinstance(settings.biology, LengthBiology):
        yield from _about_biology(settings.biology, settings)


def _about_biology(biology: LengthBiology, settings: Settings) -> Iterator[str]:
    for sex in SEXES[: 1 if biology.male_offsets else 2]:
        for part, (lowest, highest) in USUAL_RATES.items():
            rate = limits(getattr(getattr(biology, sex), part))[0]
            own = sex == "female" or rate != limits(getattr(biology.female, part))[0]
            own &= part != "k" or biology.female.cessation is None  # with that, k is in cm a year
            if own and rate is not None and not lowest <= rate <= highest:
                yield f"settings: the {sex}s' {part} is outside {lowest:g} to {highest:g} a year, as in few fish; check the units"
    birth_cm, linf_cm = limits(biology.female.birth_length_cm)[0], limits(biology.female.linf_cm)[0]
    lowest_cm, highest_cm = (share * linf_cm for share in USUAL_SHARE_OF_LINF)
    grow = f"but females grow from {birth_cm:g} to {linf_cm:g} cm; check the units"
    if (l50_cm := biology.pups.l50_cm) and not max(birth_cm, lowest_cm) < l50_cm < 1.2 * linf_cm:
        yield f"settings: maturity is at {l50_cm:g} cm, {grow}"
    male_cm = limits(biology.male.linf_cm or linf_cm)[0]
    if not biology.male_offsets and not lowest_cm < male_cm < highest_cm:
        yield f"settings: males grow to {male_cm:g} cm, {grow}"
    for name, block in settings.selectivities.items():
        length_cm = limits(getattr(block, "l50_cm", None) or getattr(block, "peak_cm", None) or 0)[0]
        if length_cm > highest_cm:
            yield f"settings: the selectivity {name!r} rises at {length_cm:g} cm, {grow}"


def about_lengths(lengths: pd.DataFrame, settings: Settings) -> Iterator[str]:
    """Default bins stretch to hold any length, so they do not catch a series in mm."""
    linf_cm = max(limits(getattr(settings.biology, sex).linf_cm or 0)[0] for sex in SEXES) or np.inf
    sums = lengths.assign(cm=lengths["length_cm"] * lengths["number"]).groupby("series")[["cm", "number"]].sum()
    means_cm = sums["cm"] / sums["number"]
    for name, mean_cm in means_cm[means_cm > USUAL_SHARE_OF_LINF[1] * linf_cm].items():
        yield f"lengths: {name} has a mean of {mean_cm:.0f} cm, but the stock grows to {linf_cm:g} cm; check the units"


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

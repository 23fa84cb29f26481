"""What a short settings file leaves out, taken from the data. Every choice is listed, for the report."""

from collections.abc import Collection
from copy import deepcopy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dogfish_core import size_limits
from dogfish_core.assessment.filling import Filling
from dogfish_core.assessment.given import (
    Given,
    GivenSex,
    GivenSurvey,
    as_read,
    check_biology,
    check_names,
    check_sizes,
    check_year,
    taken_away,
)
from dogfish_core.assessment.reading import Tables
from dogfish_core.assessment.tables import OF_FLEET
from dogfish_core.errors import InputError, suggest
from dogfish_core.model.binning import spacing_cm
from dogfish_core.model.doubts import large_first_catch
from dogfish_core.model.forms import KG_PER_TONNE
from dogfish_core.model.settings.biology import GROWTH_PARTS, SexGrowth
from dogfish_core.model.settings.changes import BIOLOGY_COLUMNS
from dogfish_core.model.settings.fields import checked_as
from dogfish_core.model.settings.run import ALL, DISCARDED
from dogfish_core.model.settings.values import SEXES, Fields, Prior
from dogfish_core.tables import note, source_of, validate
from dogfish_core.tables.notes import announced, tell

# How the settings say that the males have the females' own parameter.
SHARED_PARTS = dict.fromkeys([*GROWTH_PARTS, "cessation"]) | {"richards": "female"}
USUAL_SURVEY = {"timing": 0.5, "log_sd": 0.2, "units": "numbers"}
ABOUT_BINS = 30
LONGEST_OVER_MATURE = 1.6  # in length
WHOLLY = 0.999  # allows for rounding
FISHED_START = {"kind": "beta", "centre": 0.6, "sd": 0.2}


class Guess(NamedTuple):
    start: float
    factor: float  # to each bound
    log_sd: float  # of its prior


class Defaults(Filling):
    """Call it on a run's fields to fill the gaps of a biology with pups. `chosen` then has each setting and value.

    Whatever it leaves to be estimated gets a start, bounds and, except for R0, a weak prior. A series that the
    settings have `listed` anywhere is taken to be meant. A survey whose entry is null is not added.
    """

    def __init__(
        self,
        catch: pd.DataFrame,
        indices: pd.DataFrame,
        lengths: pd.DataFrame | None = None,
        source: str = "model settings",
        listed: Collection[str] = (),
        biology: pd.DataFrame | None = None,
    ) -> None:
        super().__init__()
        self.catch, self.indices, self.source = catch, indices, source
        self.lengths = pd.DataFrame(columns=["series", "length_cm"]) if lengths is None else lengths
        self.tables = Tables(catch, indices, lengths)
        self._listed = listed
        self._taken_away: set[str] = set()
        no_table = pd.DataFrame(columns=["sex", "parameter", "value"])
        self._table = no_table if biology is None else validate(biology, BIOLOGY_COLUMNS, "biology")

    @classmethod
    def of(
        cls,
        tables: Tables,
        source: str = "model settings",
        listed: Collection[str] = (),
        biology: pd.DataFrame | None = None,
    ) -> Defaults:
        """With any ages, discards and mean sizes too."""
        defaults = cls(*tables[:3], source, listed, biology)
        defaults.tables = tables
        return defaults

    @cached_property
    def _measured(self) -> pd.DataFrame:
        """The fish that tell of growth: those of the length samples, and those that were both aged and measured."""
        if self.tables.ages is None:
            return self.lengths
        aged = self.tables.ages.reindex(columns=["series", "year", "sex", "length_cm", "number"]).dropna(
            subset="length_cm"
        )
        return pd.concat([self.lengths, aged.fillna({"number": 1})], ignore_index=True).astype({"length_cm": float})

    def __call__(self, fields: Fields) -> Fields:
        self.fields = fields = deepcopy(fields)
        self._taken_away = set(taken_away(fields))
        for name in self._taken_away:
            del fields["surveys"][name]
        for name, year in {"first_year": self.catch["year"].min(), "last_year": self.catch["year"].max()}.items():
            if self._set(name, int(year)):
                check_year(self.catch, int(year))
        if assumed_from := _first_assumed_year(self.catch):
            self._set("assumed_catch_from", assumed_from)
        biology = fields.get("biology")
        if isinstance(biology, dict) and {"pups", "maturity"} & set(biology):
            self._with_pups()
        elif isinstance(biology, dict):
            self._set("fishing", "mid_year")  # the 2007 equation would leave some of the catch alive
        return fields

    @property
    def _given(self) -> Given:
        """The fields as they are so far."""
        return checked_as(Given, self.fields, self.source)

    def _with_pups(self) -> None:
        self._from_table()
        self._without_litters()
        self._m_of_the_oldest()
        given = self._given
        check_biology(given.biology, len(self._measured) > 0, self.source)
        check_sizes(self.catch, self.indices, self.lengths)
        check_names(self.catch, self.indices, self.lengths, {*given.fleets, *given.surveys, *self._listed})
        self._series()
        self._retention()
        self._growth()
        self._bins()
        self._fished_start()
        self._recruitment()

    def _from_table(self) -> None:
        """What the table of biology gives needs no default."""
        for sex, part, value in self._table[["sex", "parameter", "value"]].dropna().to_numpy():
            if (
                part in SexGrowth.model_fields
                and value > 0
                and getattr(getattr(self._given.biology, sex), part, None) is None
            ):
                self.fields["biology"][sex] = {part: value} | self.fields["biology"].get(sex, {})

    def _without_litters(self) -> None:
        """With `maturity` in place of `pups`, each mature female counts by her weight."""
        given, biology = self._given.biology, self.fields["biology"]
        if given.pups is None and given.maturity is not None:
            weight = {"per_cm": given.female.weight_coefficient_kg, "exponent": given.female.weight_exponent}
            biology["pups"] = biology.pop("maturity") | {"intercept": 0} | weight
            self._set("biology.spawning", "spawning biomass")
            self._set("recruitment.kind", "beverton_holt")
            self._set("recruitment.at_most_pups", False)

    def _m_of_the_oldest(self) -> None:
        biology = self._given.biology
        for sex in SEXES[: 1 if biology.male_offsets else 2]:
            if rates := getattr(biology, sex).m_at_age:
                self._set(f"biology.{sex}.m", rates[-1])

    def _quantile_cm(self, share: float, **of: str) -> float:
        """Of the lengths of one series or sex, or of all if it has none. Each sample counts alike."""
        fish = self.lengths if "series" in of else self._measured
        rows = fish[(fish[list(of)] == list(of.values())).all(axis=1)]
        rows = (rows if rows["number"].any() else fish).query("number > 0")
        weights = rows["number"] / rows.groupby(["series", "year"])["number"].transform("sum")
        return float(np.quantile(rows["length_cm"], share, weights=weights, method="inverted_cdf"))

    def _series(self) -> None:
        given, sampled = self._given, list(self.lengths["series"].unique())
        fleets = self._names(list(given.fleets), list(self.catch["fleet"].unique()))
        in_data = [name for name in self.tables.series_in() if name not in fleets]
        blocks: dict[str, str] = {}
        for kind, names in {"fleets": fleets, "surveys": self._names(list(given.surveys), in_data)}.items():
            for name in names:
                fleet = name.removesuffix(OF_FLEET)
                if self._set((kind, name, "selectivity"), blocks.get(fleet, name) if fleet in fleets else name):
                    self._check_matched(name, fleets)
                if kind == "surveys":
                    self._survey(name, given)
                blocks[name] = self.fields[kind][name]["selectivity"]
        for name in sorted(blocks, key=lambda name: (name not in sampled, name not in self._aged_at_random)):
            curve = self.fields.get("selectivities", {}).get(blocks[name], {})
            if isinstance(curve, dict) and not {"shape", "female", "male"} & set(curve):
                self._selectivity(blocks[name], name, given)
        self._set("sample_size", 100)
        if given.compositions != {}:
            for name in sampled:
                if name in blocks and name not in (given.compositions or ()):
                    self._set(("compositions", name, "likelihood"), "multinomial")

    def _names(self, given: list[str], in_data: list[str]) -> list[str]:
        """If the settings list one that the data lack, none is added, so that a misspelt name is still refused."""
        if not set(given) <= set(in_data):
            return given
        return given + [name for name in in_data if name not in given and name not in self._taken_away]

    def _check_matched(self, name: str, fleets: list[str]) -> None:
        known = {*fleets, *self.indices["survey"]}
        if name in known or name in self._listed:
            return
        for what in ("lengths", "ages", "sizes"):
            if name in self.tables.series_in(what):
                found = f"{name!r} is no fleet or index, so its {what} shape no catch's selectivity"
                remedy = f"list it under surveys if that is meant, or else {suggest(name, known).rstrip('?')}"
                note(self.tables.given[what], f"{found}; {remedy}", what.title())

    def _survey(self, name: str, given: Given) -> None:
        survey = given.surveys.get(name, GivenSurvey())
        in_header = as_read(self.indices, name, "header_units")
        sets_the_size = f"log_q_{name}" in given.priors or isinstance(survey.log_q, float)
        if in_header and survey.units not in (None, in_header):
            tell(
                f"Settings: {name} is fitted as {survey.units}, but its table says that it is {in_header}; correct one."
            )
        elif in_header:
            self._set(("surveys", name, "units"), in_header)
        elif sets_the_size and survey.units is None:
            guess = f"Settings: the q of {name} sets the stock's size, and its index is taken to count fish; give its units."
            tell(announced(guess))
        for part, value in USUAL_SURVEY.items():
            self._set(("surveys", name, part), value)

    def _selectivity(self, block: str, series: str, given: Given) -> None:
        """Logistic. Without lengths it is the females' maturity, or is estimated from there if ages can shape it."""
        path, pups = ("selectivities", block), given.biology.pups
        self._set((*path, "shape"), "logistic")
        if series not in set(self.lengths["series"]):
            if not (pups and pups.l50_cm and pups.slope_per_cm):
                raise InputError(
                    f"{self.source}: nothing shapes the selectivity {block!r}: it has no lengths, and maturity is not given "
                    f"by l50_cm. Give selectivities.{block}, such as {{shape: logistic, l50_cm: 80, width_cm: 10}}"
                )
            if series not in self._aged_at_random:
                self._set((*path, "l50_cm"), pups.l50_cm)
                self._set((*path, "width_cm"), round(np.log(19) / pups.slope_per_cm, 1).item())
                return
            longest_cm, l50_cm = LONGEST_OVER_MATURE * pups.l50_cm, pups.l50_cm
        else:
            longest_cm, l50_cm = self._quantile_cm(1), self._quantile_cm(0.25, series=series)
        self._estimate((*path, "l50_cm"), f"{block}_l50_cm", (l50_cm, 0, 1.2 * longest_cm), sd=round(longest_cm / 6, 1))
        widths_cm = (longest_cm / 8, longest_cm / 200, longest_cm)
        self._estimate((*path, "width_cm"), f"{block}_width_cm", widths_cm, kind="lognormal", sd=0.5)

    @cached_property
    def _aged_at_random(self) -> set[str]:
        """The series with age compositions. Fish that were picked by length say nothing of selectivity."""
        ages = self.tables.ages
        return set() if ages is None else set(ages["series"][ages.reindex(columns=["length_cm"])["length_cm"].isna()])

    def _retention(self) -> None:
        """A fleet with a table of discards keeps a share of its fish. That rises with length, if its discards were measured."""
        parts = self.lengths.reindex(columns=["series", "part"])
        for fleet in self.tables.series_in("discards"):
            if fleet not in self.fields["fleets"] or "retention" in self.fields["fleets"][fleet]:
                continue
            path, name = ("fleets", fleet, "retention"), f"retention_{fleet}"
            self._estimate((*path, "top"), f"{name}_top", (1, -8, 8), sd=3)
            if ((parts["series"] == fleet) & parts["part"].isin([DISCARDED, ALL])).any():
                longest_cm, l50_cm = self._quantile_cm(1), self._quantile_cm(0.5, series=fleet)
                self._estimate(
                    (*path, "l50_cm"), f"{name}_l50_cm", (l50_cm, 0, 1.2 * longest_cm), sd=round(longest_cm / 6, 1)
                )
                spreads_cm = longest_cm / 25, longest_cm / 500, longest_cm / 2
                self._estimate((*path, "spread_cm"), f"{name}_spread_cm", spreads_cm, kind="lognormal", sd=1)

    def _growth(self) -> None:
        biology = self._given.biology
        if biology.male_offsets:  # its parameters are ratios, which the user must give
            return
        k = 3 / (biology.max_age or 1)
        guesses = {"k": Guess(k, 6, 0.5), "cv_young": Guess(0.1, 4, 0.3), "cv_old": Guess(0.07, 4, 0.3)}
        measured = set(self._measured.query("number > 0")["sex"]) if len(self._measured) else set()
        if not measured:
            if biology.female.k is None:
                tell(
                    f"Settings: no lengths tell how fast the fish grow, so k is a guess, {k:.2g}; give the females' k."
                )
            for part, guess in guesses.items():
                self._set(f"biology.female.{part}", float(f"{guess.start:.3g}"))
        for sex in SEXES:
            if measured and (sex == "female" or sex in measured):
                longest = {"linf_cm": Guess(self._quantile_cm(0.99, sex=sex), 1.5, 0.1)}
                for part, (start, factor, sd) in (guesses | longest).items():
                    bounded = (start, start / factor, start * factor)
                    self._estimate(f"biology.{sex}.{part}", f"{sex}_{part}", bounded, kind="lognormal", sd=sd)
        self._males()

    def _males(self) -> None:
        """They are as the females, and one estimate serves both sexes unless the males have a prior of their own."""
        given = self._given
        for part, spec in self.fields["biology"]["female"].items():
            is_parameter = isinstance(spec, dict) or f"female_{part}" in given.varying
            has_own = f"male_{part}" in {*given.priors, *given.varying}
            shared = is_parameter and part in SHARED_PARTS and not has_own
            if self._set(f"biology.male.{part}", SHARED_PARTS[part] if shared else spec) and shared:
                self.chosen[f"biology.male.{part}"] = "the females' estimate"

    @property
    def _female(self) -> GivenSex:
        """With all that her growth needs."""
        female = self._given.biology.female
        if missing := [part for part in ("linf_cm", "k") if getattr(female, part) is None]:
            raise InputError(f"{self.source}: biology.female.{missing[0]} is missing, and has no default here; give it")
        return female

    def _bins(self) -> None:
        """From birth to beyond the longest fish, on the data's own groups if they have any."""
        if "length_bins" in self.fields:
            return
        female, measured_cm = self._female, self.lengths["length_cm"]
        shortest_cm, longest_cm = 0.8 * female.start("birth_length_cm"), 1.15 * female.start("linf_cm")
        grouped_cm = max([spacing_cm(measured_cm), *self.lengths.get("width_cm", ())]) if len(measured_cm) else 0
        if grouped_cm > 1:
            width_cm, origin_cm = float(grouped_cm), float(measured_cm.min())
        else:
            width_cm = max(1, round(longest_cm / ABOUT_BINS))
            origin_cm = (width_cm + 1) % 2 / 2  # edges fall between whole centimetres
        ends_cm = shortest_cm, max([longest_cm, *measured_cm])
        first_cm, last_cm = (origin_cm + round((end - origin_cm) / width_cm) * width_cm for end in ends_cm)
        if first_cm <= 0:  # a larva's length rounds to nothing
            first_cm += width_cm
        if len(measured_cm):
            source = f"{source_of(self.lengths, 'lengths')}, with bins up to {last_cm:g} cm"
            size_limits.check_bins((last_cm - first_cm) / width_cm + 1, source)
        self._set("length_bins", {"first_cm": first_cm, "last_cm": last_cm, "width_cm": width_cm})

    def _fished_start(self) -> None:
        """Settings that give R0 are taken to have chosen their start too."""
        given, spec = self._given, self.fields.get("initial_depletion")
        if isinstance(spec, dict) and "centre" in spec:
            return self._estimate_start(FISHED_START | self.fields.pop("initial_depletion"))
        has_initial_f = any(fleet.initial_f is not None for fleet in given.fleets.values())
        if given.recruitment.log_r0 is not None or given.areas or has_initial_f or "initial_depletion" in self.fields:
            return None
        found = large_first_catch(self.catch[self.catch["year"] >= given.first_year])
        if not found:
            self.chosen.setdefault("initial_depletion", "1: the stock starts unfished, as its first catch is small")
            return None
        guess = (
            f"{found}. The stock is taken to start fished, at about {FISHED_START['centre']:.0%} of its unfished size with an "
            f"SD of {FISHED_START['sd']:.0%}. Status rests partly on that guess; if you know better, give initial_depletion"
        )
        tell(announced(guess).as_sentence())
        return self._estimate_start(FISHED_START)

    def _estimate_start(self, prior: Fields) -> None:
        centre = checked_as(Prior, prior, f"{self.source}, initial_depletion").centre
        self._estimate("initial_depletion", "initial_depletion", (centre, 0.01, 0.99), **prior)

    def _recruitment(self) -> None:
        """Bounds lie inside a beta prior's ends, where a descent would stick."""
        self._set("recruitment.kind", "survival")
        given = self._given
        if given.recruitment_sd and given.recruitment.bias_correction is None:
            self.chosen["recruitment.bias_correction"] = (
                "1 for fish that a length sample sees by age 2, and 0 for others"
            )
        if given.recruitment.kind == "survival":
            self._set("recruitment.beta", 1)
            self._estimate("recruitment.z_frac", "z_frac", (0.5, 0.01, 0.99), kind="beta", sd=0.2)
        else:
            self._estimate("recruitment.steepness", "steepness", (0.6, 0.21, 0.99), kind="beta", sd=0.15, lower=0.2)
        if given.recruitment.log_r0 is not None:
            return
        # A stock that could give all its catch at once is a safe place to start.
        log_r0 = np.log(2 * KG_PER_TONNE * self._whole_catch_t(given) / self._kg_per_recruit(given))
        self._estimate("recruitment.log_r0", "log_r0", (log_r0, log_r0 - 5, log_r0 + 5))

    def _whole_catch_t(self, given: Given) -> float:
        """Roughly: a fish that is counted is taken to be three quarters grown."""
        weight_kg = self._weight_kg(0.75 * self._female.start("linf_cm"))
        counted = self.catch["fleet"].isin([name for name, fleet in given.fleets.items() if fleet.units == "numbers"])
        return float(self.catch["catch_t"] @ np.where(counted, weight_kg, 1))

    def _kg_per_recruit(self, given: Given) -> float:
        m, k, birth_cm, linf_cm = map(self._female.start, ("m", "k", "birth_length_cm", "linf_cm"))
        ages = np.arange(2 * (given.biology.max_age or 0))
        length_cm = linf_cm + (birth_cm - linf_cm) * np.exp(-k * ages)
        return float(np.exp(-m * ages) @ self._weight_kg(length_cm))

    def _weight_kg(self, length_cm: Any) -> Any:
        female = self._female
        return female.start("weight_coefficient_kg") * length_cm ** female.start("weight_exponent")


def _first_assumed_year(catch: pd.DataFrame) -> int | None:
    """Of the last years, if their whole catch is `assumed_t` and an earlier one's is not."""
    by_year = catch.reindex(columns=["year", "catch_t", "assumed_t"]).groupby("year").sum()
    is_recorded = (by_year["assumed_t"] < WHOLLY * by_year["catch_t"]) | (by_year["assumed_t"] == 0)
    later = by_year.index[by_year.index > by_year.index[is_recorded].max()]
    return int(later[0]) if len(later) else None

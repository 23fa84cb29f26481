"""What a short settings file leaves out, taken from the data. Every choice is listed, for the report."""

from collections.abc import Collection
from contextlib import suppress
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core import size_limits
from dogfish_core.assessment import given as _given
from dogfish_core.assessment.filling import Filling
from dogfish_core.assessment.tables import OF_FLEET
from dogfish_core.errors import suggest
from dogfish_core.model.doubts import large_first_catch, warn
from dogfish_core.model.model import KG_PER_TONNE
from dogfish_core.model.observations import spacing_cm
from dogfish_core.model.settings.biology import GROWTH_PARTS, SexGrowth
from dogfish_core.model.settings.biology_2007 import SEXES
from dogfish_core.model.settings.run import BIOLOGY_COLUMNS
from dogfish_core.tables import note, source_of, validate

Fields = dict[str, Any]
USUAL_SURVEY = {"timing": 0.5, "log_sd": 0.2, "units": "numbers"}
ABOUT_BINS = 30
FISHED_START = {"kind": "beta", "centre": 0.6, "sd": 0.2}


class Defaults(Filling):
    """Call it on a run's fields to fill the gaps of a biology with pups. `chosen` then has each setting and value.

    Whatever it leaves to be estimated gets a start, bounds and, except for R0, a weak prior. A series that the
    settings have `listed` anywhere is added to no run that lacks it. A guess that could mislead is a DataWarning.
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
        self._listed = listed
        no_table = pd.DataFrame(columns=["sex", "parameter", "value"])
        self._table = no_table if biology is None else validate(biology, BIOLOGY_COLUMNS, "biology")

    def __call__(self, fields: Fields) -> Fields:
        self.fields = fields = deepcopy(fields)
        if self._set("first_year", int(self.catch["year"].min())):
            _given.check_year(self.catch, fields["first_year"])
        if self._set("last_year", int(self.catch["year"].max())):
            _given.check_year(self.catch, fields["last_year"])
        if isinstance(fields.get("biology"), dict) and {"pups", "maturity"} & set(fields["biology"]):
            fields["biology"] = _unquoted(fields["biology"])
            self._from_table()
            self._without_litters()
            self._m_of_the_oldest()
            _given.check_biology(fields["biology"], len(self.lengths) > 0, self.source)
            _given.check_sizes(self.catch, self.indices, self.lengths)
            listed = {*(fields.get("fleets") or ()), *(fields.get("surveys") or ()), *self._listed}
            _given.check_names(self.catch, self.indices, self.lengths, listed)
            bins_given = "length_bins" in fields
            # Whatever else is malformed stops the filling, and the settings' own check then names it.
            with suppress(KeyError, TypeError, AttributeError, ValueError, OverflowError):
                self._series()
                self._growth()
                self._fished_start()
                self._recruitment()
            if not bins_given and len(self.lengths) and (bins := fields.get("length_bins")):
                source = f"{source_of(self.lengths, 'lengths')}, with bins up to {bins['last_cm']:g} cm"
                size_limits.check_bins((bins["last_cm"] - bins["first_cm"]) / bins["width_cm"] + 1, source)
        elif isinstance(fields.get("biology"), dict):
            self._set("fishing", "mid_year")  # the 2007 equation would leave some of the catch alive
        return fields

    def _from_table(self) -> None:
        """What the table of biology gives needs no default."""
        biology = self.fields["biology"]
        for sex, part, value in self._table[["sex", "parameter", "value"]].dropna().to_numpy():
            if part in SexGrowth.model_fields and value > 0 and isinstance(own := biology.get(sex) or {}, dict):
                biology[sex] = {part: value} | own

    def _without_litters(self) -> None:
        """With `maturity` in place of `pups`, each mature female counts by her weight."""
        biology = self.fields["biology"]
        if "pups" not in biology and isinstance(biology["maturity"], dict) and isinstance(biology.get("female"), dict):
            weight = {"per_cm": "weight_coefficient_kg", "exponent": "weight_exponent"}
            biology["pups"] = biology.pop("maturity") | {"intercept": 0}
            biology["pups"] |= {name: biology["female"].get(part) for name, part in weight.items()}
            self._set("biology.spawning", "spawning biomass")
            self._set("recruitment.kind", "beverton_holt")
            self._set("recruitment.at_most_pups", False)

    def _m_of_the_oldest(self) -> None:
        biology = self.fields["biology"]
        for sex in SEXES[: 1 if biology.get("male_offsets") else 2]:
            if isinstance(own := biology.get(sex), dict) and isinstance(rates := own.get("m_at_age"), list) and rates:
                self._set(f"biology.{sex}.m", rates[-1])

    def _quantile_cm(self, share: float, **of: str) -> float:
        """Of the lengths of one series or sex, or of all if it has none. Each sample counts alike."""
        rows = self.lengths[(self.lengths[list(of)] == list(of.values())).all(axis=1)]
        rows = (rows if rows["number"].any() else self.lengths).query("number > 0")
        weights = rows["number"] / rows.groupby(["series", "year"])["number"].transform("sum")
        return float(np.quantile(rows["length_cm"], share, weights=weights, method="inverted_cdf"))

    def _series(self) -> None:
        sampled = list(self.lengths["series"].unique())
        fleets = self._names("fleets", list(self.catch["fleet"].unique()))
        seen = [name for name in dict.fromkeys([*self.indices["survey"], *sampled]) if name not in fleets]
        uses: dict[str, str] = {}
        for kind, names in {"fleets": fleets, "surveys": self._names("surveys", seen)}.items():
            for name in names:
                fleet = name.removesuffix(OF_FLEET)
                if self._set((kind, name, "selectivity"), uses[fleet] if fleet in fleets and fleet != name else name):
                    self._check_matched(name, fleets)
                if kind == "surveys":
                    self._survey(name)
                uses[name] = self.fields[kind][name]["selectivity"]
        for name in sorted(uses, key=lambda name: name not in sampled):
            if uses[name] not in self.fields.get("selectivities", {}):
                self._selectivity(uses[name], name if name in sampled else "")
        self._set("sample_size", 100)
        given = self.fields.get("compositions")
        for name in [] if given == {} else [name for name in sampled if name in uses and name not in (given or ())]:
            self._set(("compositions", name, "likelihood"), "multinomial")

    def _names(self, kind: str, in_data: list[str]) -> list[str]:
        """If the settings list one that the data lack, none is added, so that a misspelt name is still refused."""
        given = list(self.fields.get(kind) or ())
        if not set(given) <= set(in_data):
            return given
        return given + [name for name in in_data if name not in given and not (given and name in self._listed)]

    def _check_matched(self, name: str, fleets: list[str]) -> None:
        known = {*fleets, *self.indices["survey"]}
        if name in set(self.lengths["series"]) and name not in known and name not in self._listed:
            found = f"{name!r} is no fleet or index, so its lengths shape no catch's selectivity"
            remedy = f"list it under surveys if that is meant, or else {suggest(name, known).rstrip('?')}"
            note(self.lengths, f"{found}; {remedy}", "Lengths")

    def _survey(self, name: str) -> None:
        own = self.fields["surveys"][name]
        scaled = f"log_q_{name}" in (self.fields.get("priors") or ()) or not isinstance(own.get("log_q", {}), dict)
        if scaled and "units" not in own:
            warn(
                f"Settings: the q of {name} sets the stock's size, and its index is taken to count fish; give its units"
            )
        for part, value in USUAL_SURVEY.items():
            self._set(("surveys", name, part), value)

    def _selectivity(self, block: str, series: str) -> None:
        """Logistic. Without lengths to shape it, it is the females' maturity."""
        path, pups = ("selectivities", block), self.fields["biology"]["pups"]
        self._set((*path, "shape"), "logistic")
        if not series:
            self._set((*path, "l50_cm"), pups["l50_cm"])
            self._set((*path, "width_cm"), round(np.log(19) / pups["slope_per_cm"], 1).item())
            return
        longest_cm, l50_cm = self._quantile_cm(1), self._quantile_cm(0.25, series=series)
        self._estimate((*path, "l50_cm"), f"{block}_l50_cm", (l50_cm, 0, 1.2 * longest_cm), sd=round(longest_cm / 6, 1))
        widths_cm = (longest_cm / 8, longest_cm / 200, longest_cm)
        self._estimate((*path, "width_cm"), f"{block}_width_cm", widths_cm, kind="lognormal", sd=0.5)

    def _growth(self) -> None:
        female, k = self.fields["biology"]["female"], 3 / self.fields["biology"]["max_age"]
        if self.fields["biology"].get("male_offsets"):  # its parameters are ratios, which the user must give
            return self._set_bins()
        sexes = set(self.lengths.query("number > 0")["sex"]) if len(self.lengths) else set()
        for sex in SEXES:
            # Each start, the factor to its bounds, and its prior's log SD.
            guesses: dict[str, tuple[float, ...]] = {
                "k": (k, 6, 0.5),
                "cv_young": (0.1, 4, 0.3),
                "cv_old": (0.07, 4, 0.3),
            }
            if sexes and (sex == "female" or sex in sexes):
                guesses["linf_cm"] = (self._quantile_cm(0.99, sex=sex), 1.5, 0.1)
                for part, (start, room, sd) in guesses.items():
                    limits = (start, start / room, start * room)
                    self._estimate(f"biology.{sex}.{part}", f"{sex}_{part}", limits, kind="lognormal", sd=sd)
            elif sex == "female":
                if "k" not in female:
                    warn(
                        f"Settings: no lengths tell how fast the fish grow, so k is a guess, {k:.2g}; give the females' k"
                    )
                for part, (start, *_) in guesses.items():
                    self._set(f"biology.female.{part}", float(f"{start:.3g}"))
        for part, spec in self.fields["biology"]["female"].items():
            shared = isinstance(spec, dict) and part in GROWTH_PARTS  # one estimate serves both sexes
            shared &= f"male_{part}" not in (self.fields.get("priors") or ())
            if self._set(f"biology.male.{part}", None if shared else spec) and shared:
                self.chosen[f"biology.male.{part}"] = "the females' estimate"
        return self._set_bins()

    def _set_bins(self) -> None:
        if "length_bins" not in self.fields:
            self._set("length_bins", self._bins())

    def _bins(self) -> Fields:
        """From birth to beyond the longest fish, on the data's own groups if they have any."""
        female, seen_cm = self.fields["biology"]["female"], self.lengths["length_cm"]
        shortest_cm, longest_cm = 0.8 * _start(female["birth_length_cm"]), 1.15 * _start(female["linf_cm"])
        grouped_cm = (
            max(spacing_cm(seen_cm), self.lengths.reindex(columns=["width_cm"]).max().iloc[0]) if len(seen_cm) else 0
        )
        grouped_cm = float(grouped_cm) if grouped_cm > 1 else 0
        width_cm = grouped_cm or max(1, round(longest_cm / ABOUT_BINS))
        origin_cm = (
            float(seen_cm.min()) if grouped_cm else (width_cm + 1) % 2 / 2
        )  # edges fall between whole centimetres
        ends_cm = shortest_cm, max([longest_cm, *seen_cm])
        first_cm, last_cm = (origin_cm + round((end - origin_cm) / width_cm) * width_cm for end in ends_cm)
        first_cm += width_cm * (first_cm <= 0)  # a larva's length rounds to nothing
        return {"first_cm": first_cm, "last_cm": last_cm, "width_cm": width_cm}

    def _fished_start(self) -> None:
        """Settings that give R0 are taken to have chosen their start too."""
        fields, catch = self.fields, self.catch[self.catch["year"] >= self.fields["first_year"]]
        chosen = "log_r0" in (fields.get("recruitment") or ()) or fields.get("areas") or "initial_depletion" in fields
        if isinstance(spec := fields.get("initial_depletion"), dict) and "centre" in spec:
            prior = FISHED_START | fields.pop("initial_depletion")
        elif chosen or any("initial_f" in own for own in fields["fleets"].values()):
            return
        elif not (found := large_first_catch(catch)):
            self.chosen.setdefault("initial_depletion", "1: the stock starts unfished, as its first catch is small")
            return
        else:
            prior = FISHED_START
            warn(
                f"{found}. The stock is taken to start fished, at about {prior['centre']:.0%} of its unfished size with an SD of "
                f"{prior['sd']:.0%}. Status rests partly on that guess; if you know better, give initial_depletion"
            )
        self._estimate("initial_depletion", "initial_depletion", (prior["centre"], 0.01, 0.99), **prior)  # type: ignore[arg-type]

    def _recruitment(self) -> None:
        """Bounds lie inside a beta prior's ends, where a descent would stick."""
        self._set("recruitment.kind", "survival")
        if self.fields.get("recruitment_sd") and self.fields["recruitment"].get("bias_correction") is None:
            self.chosen["recruitment.bias_correction"] = (
                "1 for fish that a length sample sees by age 2, and 0 for others"
            )
        if self.fields["recruitment"]["kind"] == "survival":
            self._set("recruitment.beta", 1)
            self._estimate("recruitment.z_frac", "z_frac", (0.5, 0.01, 0.99), kind="beta", sd=0.2)
        else:
            self._estimate("recruitment.steepness", "steepness", (0.6, 0.21, 0.99), kind="beta", sd=0.15, lower=0.2)
        # A stock that could give all its catch at once is a safe place to start.
        log_r0 = np.log(2 * KG_PER_TONNE * self._whole_catch_t() / self._kg_per_recruit())
        self._estimate("recruitment.log_r0", "log_r0", (log_r0, log_r0 - 5, log_r0 + 5))

    def _whole_catch_t(self) -> float:
        """Roughly: a fish that is counted is taken to be three quarters grown."""
        own, fleets = self.fields["biology"]["female"], self.fields["fleets"]
        weight_kg = own["weight_coefficient_kg"] * (0.75 * _start(own["linf_cm"])) ** own["weight_exponent"]
        counted = self.catch["fleet"].isin([name for name in fleets if fleets[name].get("units") == "numbers"])
        return float(self.catch["catch_t"] @ np.where(counted, weight_kg, 1))

    def _kg_per_recruit(self) -> float:
        own = {part: _start(spec) for part, spec in self.fields["biology"]["female"].items() if part != "m_at_age"}
        ages = np.arange(2 * self.fields["biology"]["max_age"])
        length_cm = own["linf_cm"] + (own["birth_length_cm"] - own["linf_cm"]) * np.exp(-own["k"] * ages)
        return float(np.exp(-own["m"] * ages) @ (own["weight_coefficient_kg"] * length_cm ** own["weight_exponent"]))


def _unquoted(value: Any) -> Any:
    """Some editors and programs put numbers in quotation marks."""
    if isinstance(value, dict):
        return {name: _unquoted(each) for name, each in value.items()}
    for kind in (int, float) if isinstance(value, str) else ():
        with suppress(ValueError):
            return kind(value)
    return value


def _start(spec: Any) -> float:
    return float(spec["start"] if isinstance(spec, dict) else spec)

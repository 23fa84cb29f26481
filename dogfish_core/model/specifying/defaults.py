"""What a short settings file leaves out, taken from the data. Every choice is listed, for the report."""

from contextlib import suppress
from copy import deepcopy
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from dogfish_core import _limits
from dogfish_core.errors import InputError
from dogfish_core.model.specifying.biology import SEXES
from dogfish_core.model.specifying.model import KG_PER_TONNE
from dogfish_core.model.specifying.observations import spacing_cm
from dogfish_core.schema import refuse, source_of

Fields = dict[str, Any]
SHARED_WITH_FEMALES = ("m", "birth_length_cm", "weight_coefficient_kg", "weight_exponent")
NO_DEFAULT = ("max_age", *(f"female.{part}" for part in SHARED_WITH_FEMALES))
LOGISTIC = ("pups.l50_cm", "pups.slope_per_cm")
USUAL_SURVEY = {"timing": 0.5, "log_sd": 0.2}
ABOUT_BINS = 30


class Defaults:
    """Call it on a run's fields to fill the gaps of a biology with pups. `chosen` then has each setting and value.

    Whatever it leaves to be estimated gets a start, bounds and, except for R0, a weak prior.
    """

    def __init__(
        self,
        catch: pd.DataFrame,
        indices: pd.DataFrame,
        lengths: pd.DataFrame | None = None,
        source: str = "model settings",
    ) -> None:
        self.catch, self.indices, self.source = catch, indices, source
        self.lengths = pd.DataFrame(columns=["series", "length_cm"]) if lengths is None else lengths
        self.chosen: dict[str, Any] = {}

    def __call__(self, fields: Fields) -> Fields:
        self.fields = fields = deepcopy(fields)
        if self._set("first_year", int(self.catch["year"].min())):
            self._check_year(fields["first_year"])
        if self._set("last_year", int(self.catch["year"].max())):
            self._check_year(fields["last_year"])
        if isinstance(fields.get("biology"), dict) and "pups" in fields["biology"]:
            self._m_of_the_oldest()
            self._check_given()
            self._check_sizes()
            bins_given = "length_bins" in fields
            # Whatever else is malformed stops the filling, and the settings' own check then names it.
            with suppress(KeyError, TypeError, AttributeError, ValueError, OverflowError):
                self._series()
                self._growth()
                self._recruitment()
            if not bins_given and len(self.lengths) and (bins := fields.get("length_bins")):
                source = f"{source_of(self.lengths, 'lengths')}, with bins up to {bins['last_cm']:g} cm"
                _limits.check_bins((bins["last_cm"] - bins["first_cm"]) / bins["width_cm"] + 1, source)
        elif isinstance(fields.get("biology"), dict):
            self._set("fishing", "mid_year")  # the 2007 equation would leave some of the catch alive
        return fields

    def _check_year(self, year: int) -> None:
        """A slip such as 20244 would become an end of the model's years."""
        years = self.catch["year"]
        if abs(year - (usual := int(years.quantile(0.5, interpolation="lower")))) >= _limits.MOST_YEARS:
            remedy = f"is too far from {usual}, as the limit is {_limits.MOST_YEARS:,} years; correct it"
            refuse(self.catch, years == year, "year", remedy, "catch")

    def _check_sizes(self) -> None:
        """The filling comes before the settings' own check, and its cost grows with these."""
        if isinstance(age := self.fields["biology"]["max_age"], int | float):
            _limits.check_age(age, f"{self.source}: biology.max_age")
        _limits.check_series(self.catch["fleet"].nunique(), "fleets", source_of(self.catch, "catch"))
        _limits.check_series(self.indices["survey"].nunique(), "surveys", source_of(self.indices, "indices"))
        surveys = set(self.lengths["series"]) - set(self.catch["fleet"])
        _limits.check_series(len(surveys), "surveys", source_of(self.lengths, "lengths"))

    def _m_of_the_oldest(self) -> None:
        biology = self.fields["biology"]
        for sex in SEXES[: 1 if biology.get("male_offsets") else 2]:
            if isinstance(own := biology.get(sex), dict) and isinstance(rates := own.get("m_at_age"), list) and rates:
                self._set(f"biology.{sex}.m", rates[-1])

    def _check_given(self) -> None:
        pups = self.fields["biology"]["pups"]
        logistic = not (isinstance(pups, dict) and {"mature_at_age", "mature_at_length", "at_age"} & set(pups))
        for path in NO_DEFAULT + LOGISTIC * logistic + (() if len(self.lengths) else ("female.linf_cm",)):
            value = reduce(
                lambda place, name: place.get(name) if isinstance(place, dict) else None,
                path.split("."),
                self.fields["biology"],
            )
            value = value.get("start") if isinstance(value, dict) else value
            if not (isinstance(value, int | float) and value > 0):
                found = "missing" if value is None else repr(value)
                raise InputError(
                    f"{self.source}: biology.{path} is {found}, and the data cannot supply it; give a number above 0"
                )

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"setting": list(self.chosen), "value": list(map(_in_words, self.chosen.values()))})

    def _set(self, path: str | tuple[str, ...], value: Any) -> bool:
        *parents, name = path.split(".") if isinstance(path, str) else path
        place = self.fields
        for parent in parents:
            place[parent] = place = dict(place.get(parent) or {})  # a copy, because YAML's anchors share mappings
        if absent := name not in place:
            place[name] = value
            self.chosen.setdefault(".".join([*parents, name]), value)
        return absent

    def _estimate(self, path: str | tuple[str, ...], name: str, limits: tuple[float, ...], **prior: Any) -> None:
        start, lower, upper = (float(f"{value:.3g}") for value in limits)
        if self._set(path, {"start": start, "lower": lower, "upper": upper}) and prior:
            self._set(("priors", name), {"centre": start} | prior)

    def _quantile_cm(self, share: float, **of: str) -> float:
        """Of the lengths of one series or sex, or of all if it has none. Each sample counts alike."""
        rows = self.lengths[(self.lengths[list(of)] == list(of.values())).all(axis=1)]
        rows = (rows if rows["number"].any() else self.lengths).query("number > 0")
        weights = rows["number"] / rows.groupby(["series", "year"])["number"].transform("sum")
        return float(np.quantile(rows["length_cm"], share, weights=weights, method="inverted_cdf"))

    def _series(self) -> None:
        """Where the settings list the fleets or the surveys, none is added, so that a misspelt name is still refused."""
        sampled = list(self.lengths["series"].unique())
        fleets = list(self.fields.get("fleets") or self.catch["fleet"].unique())
        seen = [name for name in dict.fromkeys([*self.indices["survey"], *sampled]) if name not in fleets]
        uses = {}
        for kind, names in {"fleets": fleets, "surveys": list(self.fields.get("surveys") or seen)}.items():
            for name in names:
                for part, value in {"selectivity": name, **(USUAL_SURVEY if kind == "surveys" else {})}.items():
                    self._set((kind, name, part), value)
                uses[name] = self.fields[kind][name]["selectivity"]
        for name in sorted(uses, key=lambda name: name not in sampled):
            if uses[name] not in self.fields.get("selectivities", {}):
                self._selectivity(uses[name], name if name in sampled else "")
        self._set("sample_size", 100)
        for name in () if "compositions" in self.fields else sampled:
            self._set(("compositions", name, "likelihood"), "multinomial")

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
        for part in SHARED_WITH_FEMALES + (() if len(self.lengths) else ("linf_cm",)):
            self._set(f"biology.male.{part}", female[part])
        for part in {"m_at_age", "richards"} & set(female):
            self._set(f"biology.male.{part}", female[part])
        for sex in SEXES:
            guesses: dict[str, tuple[float, ...]] = {
                "k": (k, 6, 0.5),
                "cv_young": (0.1, 4, 0.3),
                "cv_old": (0.07, 4, 0.3),
            }
            if len(self.lengths):
                guesses["linf_cm"] = (self._quantile_cm(0.99, sex=sex), 1.5, 0.1)
            for part, (start, room, sd) in guesses.items():
                limits = (start, start / room, start * room)
                self._estimate(f"biology.{sex}.{part}", f"{sex}_{part}", limits, kind="lognormal", sd=sd)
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
        return {"first_cm": first_cm, "last_cm": last_cm, "width_cm": width_cm}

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
        log_r0 = np.log(2 * KG_PER_TONNE * self.catch["catch_t"].sum() / self._kg_per_recruit())
        self._estimate("recruitment.log_r0", "log_r0", (log_r0, log_r0 - 5, log_r0 + 5))

    def _kg_per_recruit(self) -> float:
        own = {part: _start(spec) for part, spec in self.fields["biology"]["female"].items() if part != "m_at_age"}
        ages = np.arange(2 * self.fields["biology"]["max_age"])
        length_cm = own["linf_cm"] + (own["birth_length_cm"] - own["linf_cm"]) * np.exp(-own["k"] * ages)
        return float(np.exp(-own["m"] * ages) @ (own["weight_coefficient_kg"] * length_cm ** own["weight_exponent"]))


def _start(spec: Any) -> float:
    return float(spec["start"] if isinstance(spec, dict) else spec)


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_in_words(each)}" for name, each in value.items())
    return f"{value:g}" if isinstance(value, float) else str(value)

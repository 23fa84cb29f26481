"""The two forms of the model: DFO's of 2007, and the one with pups. Each builds its own biology, recruits and start."""

from abc import ABC, abstractmethod

import numpy as np

from dogfish_core.model.equations.arrays import FEMALE, MALE, Floats, Integers
from dogfish_core.model.equations.biology import HALVES, Biology
from dogfish_core.model.equations.form_2007 import Curve2007, Life2007, Start2007
from dogfish_core.model.equations.growth import Growth
from dogfish_core.model.equations.mortality import NaturalMortality
from dogfish_core.model.equations.parameters import ONE, ZERO, Position, Varying
from dogfish_core.model.equations.recruitment import BevertonHolt, StockRecruit, SurvivalBased
from dogfish_core.model.equations.start import FishedAtF, FishedToDepletion, Unfished
from dogfish_core.model.settings import biology_2007
from dogfish_core.model.settings.biology import LengthBiology
from dogfish_core.model.settings.recruitment import Recruitment
from dogfish_core.model.settings.run import LengthBins, Settings
from dogfish_core.model.settings.values import SEXES, Fields
from dogfish_core.model.wiring import Wiring, positions, stacked

KG_PER_TONNE = 1000.0


class Form(ABC):
    """What differs between the forms. `form_of` chooses one, and the equations never ask which it is."""

    scale_parameter: str  # which sets the size of the stock
    productivity_parameter: str
    sizes: tuple[str, ...]  # the measures of the spawning stock that tables give; the last is the main one
    spawning_words: str  # for that one
    sample_timing: float | None  # of every length sample, if the form has one for all

    @abstractmethod
    def biology(self, wiring: Wiring) -> Biology | Life2007: ...

    @abstractmethod
    def recruitment(self, wiring: Wiring) -> StockRecruit: ...

    @abstractmethod
    def start(self, wiring: Wiring) -> Unfished | FishedToDepletion | FishedAtF | Start2007: ...


def form_of(settings: Settings) -> Form:
    if isinstance(settings.biology, LengthBiology):
        assert settings.recruitment  # the settings' own check sees to that
        return WithPups(settings.biology, settings.recruitment)
    return Of2007(settings.biology)


class Of2007(Form):
    scale_parameter, productivity_parameter = "n1", "alpha"
    sizes = ("ssn",)
    spawning_words = "spawners"
    sample_timing = 0.0

    def __init__(self, biology: biology_2007.Biology) -> None:
        self._biology = biology

    def biology(self, wiring: Wiring) -> Life2007:
        return life_2007(self._biology, wiring.settings.length_bins)

    def recruitment(self, wiring: Wiring) -> Curve2007:
        return Curve2007(wiring.position("alpha"), wiring.position("r_asy"))

    def start(self, wiring: Wiring) -> Start2007:
        z_start = positions(ZERO) if wiring.settings.z_start is None else wiring.position("z_start")
        return Start2007(wiring.position("n1"), z_start)


def life_2007(biology: biology_2007.Biology, bins: LengthBins) -> Life2007:
    """Its fish do not grow within a year, so both halves of the year have one length key."""
    key = biology.length_key(bins.centres_cm, bins.width_cm)
    mature_females = biology.maturity[FEMALE]
    return Life2007(
        natural_mortality=biology.natural_mortality[None],
        newborn=HALVES[None],
        born=np.ones((2, biology.max_age)),
        length_key=np.stack([key, key])[:, None],
        growth_shares=np.ones((1, 1, biology.max_age)),
        fecundity=mature_females[None],
        maturity=mature_females[None],
        weight_kg=biology.weight_kg,
    )


class WithPups(Form):
    scale_parameter = "log_r0"
    sizes = ("ssn", "pups")
    spawning_words = "pups"
    sample_timing = None

    def __init__(self, biology: LengthBiology, recruitment: Recruitment) -> None:
        self._biology, self._recruitment = biology, recruitment
        self.productivity_parameter = "z_frac" if recruitment.kind == "survival" else "steepness"

    def biology(self, wiring: Wiring) -> Biology:
        given, lengths_cm = self._biology, wiring.settings.length_bins.centres_cm
        maturity_factor, pups_factor = given.pups.by_age(given.ages)
        sexes = given.female, given.male
        return Biology(
            growth=self._growth(wiring),
            mortality=self._mortality(wiring),
            growth_shares=self._growth_shares(wiring.settings.years),
            weight_kg=np.array([sex.weight_coefficient_kg * lengths_cm**sex.weight_exponent for sex in sexes]),
            pups_at_length=given.pups.per_female(lengths_cm),
            mature_at_length=given.pups.maturity(lengths_cm),
            pups_factor=pups_factor,
            maturity_factor=maturity_factor,
        )

    def recruitment(self, wiring: Wiring) -> StockRecruit:
        given = self._recruitment
        common: Fields = {
            "r0": positions(ONE, wiring.entry("recruitment", "log_r0")),  # 1 * exp(log_r0)
            "at_most_pups": np.bool_(given.at_most_pups),
            "added_pups": np.float64(given.added_pups),
            "logistic_cap": given.cap == "logistic",
        }
        if given.kind == "beverton_holt":
            return BevertonHolt(steepness=wiring.position("recruitment", "steepness"), **common)
        z_frac, beta = wiring.position("recruitment", "z_frac"), wiring.position("recruitment", "beta")
        return SurvivalBased(z_frac=z_frac, beta=beta, **common)

    def start(self, wiring: Wiring) -> Unfished | FishedToDepletion | FishedAtF:
        fleets = wiring.settings.fleets
        if wiring.settings.initial_depletion not in (None, 1):
            return FishedToDepletion(wiring.position("initial_depletion"))
        if all(fleet.initial_f is None for fleet in fleets.values()):
            return Unfished()
        is_fitted = np.array([bool(fleet.initial_catch_t) for fleet in fleets.values()])
        multipliers = [
            ONE if fleet.initial_catch_is_true else wiring.entry("fleets", name, "catch_multiplier", otherwise=ONE)
            for name, fleet in fleets.items()
        ]
        return FishedAtF(
            f=wiring.by_name("fleets", fleets, "initial_f"),
            catch_kg=KG_PER_TONNE * np.array([fleet.initial_catch_t or 1.0 for fleet in fleets.values()]),
            catch_multiplier=positions(multipliers),
            precision=is_fitted / np.array([fleet.initial_catch_log_sd for fleet in fleets.values()]) ** 2,
            on_curve=self._recruitment.initial_on_curve,
        )

    def _growth(self, wiring: Wiring) -> Growth:
        given, bins = self._biology, wiring.settings.length_bins
        spread_old = self._by_sex(wiring, "cv_old")
        if given.cv_old_offset:  # each sex's is then a log ratio to its own cv_young
            of_female, male_offset = spread_old
            ratio = [of_female[FEMALE], male_offset[MALE]] if given.male_offsets else of_female
            spread_old = [*self._by_sex(wiring, "cv_young"), ratio]
        cessation = self._by_period(wiring, self._by_sex(wiring, "cessation"))
        return Growth(
            young_cm=self._by_period(wiring, self._by_sex(wiring, "birth_length_cm")),
            old_cm=self._by_period(wiring, self._by_sex(wiring, "linf_cm"), changed="linf"),
            k=self._by_period(wiring, self._by_sex(wiring, "k"), changed="k"),
            spread_young=self._by_period(wiring, self._by_sex(wiring, "cv_young")),
            spread_old=self._by_period(wiring, spread_old),
            richards=self._richards(wiring),
            cessation=None if given.female.cessation is None else cessation,
            edges_cm=bins.centres_cm - bins.width_cm / 2,
            added_sd_cm=np.float64(given.added_sd_cm),
            plus_group_decay=np.float64(given.plus_group_decay or 0),
            max_age=given.max_age,
            young_age=given.young_age,
            old_age=given.old_age,
            birth=(given.birth_month - 1) / 12,
            spread_is_cv=given.spread == "cv",
            spread_by_length=given.spread_by == "length",
            plus_group=given.plus_group if given.plus_group_decay else None,
        )

    def _by_sex(self, wiring: Wiring, part: str) -> list[list[int]]:
        """Each sex's entry, and each one's log ratio to it. Males that have no parameter share the females'."""
        female = wiring.entry("biology", "female", part)
        if self._biology.male_offsets:
            return [[female, female], [ZERO, wiring.entry("biology", "male", part)]]
        return [[female, wiring.entry("biology", "male", part, otherwise=female)], [ZERO, ZERO]]

    def _by_period(self, wiring: Wiring, by_sex: list[list[int]], changed: str = "") -> Position:
        """[period, sex, 1]. The later period has one more log ratio, if this part of growth has `changed`."""
        later = [wiring.entry("biology", "growth_change", f"{sex}_{changed}") for sex in SEXES]
        change = np.array([[ZERO, ZERO], later] if self._biology.growth_change else [[ZERO, ZERO]])
        in_both_periods = [np.broadcast_to(entries, change.shape) for entries in by_sex]
        return positions(*(entries[..., None] for entries in (*in_both_periods, change)))

    def _richards(self, wiring: Wiring) -> Position | None:
        given = self._biology
        if not (given.female.richards or given.male.richards):
            return None
        female = wiring.entry("biology", "female", "richards", otherwise=ONE)
        if given.male_offsets or given.male.richards == "female":
            return positions([[female], [female]], [[ZERO], [wiring.entry("biology", "male", "richards")]])
        return positions([[female], [wiring.entry("biology", "male", "richards", otherwise=ONE)]])

    def _mortality(self, wiring: Wiring) -> NaturalMortality:
        given, ages = self._biology, self._biology.ages
        first, last = given.lorenzen_ages or (given.max_age, given.max_age)
        shape = np.array([sex.m_at_age or np.ones(len(ages)) for sex in (given.female, given.male)])
        usual = [np.reshape(each, (1, 2, 1)) for each in self._by_sex(wiring, "m")]
        varies = bool({"female_m", "male_m"} & set(wiring.settings.varying))
        m, log_ratio = (_in_every_year(wiring, each) for each in usual) if varies else (positions(*usual), None)
        return NaturalMortality(
            m=m,
            shape=None if given.lorenzen_ages else shape,
            reference_ages=((ages >= first) & (ages <= last)) / (last - first + 1),
            log_ratio=log_ratio,
        )

    def _growth_shares(self, years: range) -> Floats:
        ages, change = self._biology.ages, self._biology.growth_change
        if change is None:
            return np.ones((1, 1, len(ages)))
        years_back = ages if change.by == "cohort" else np.zeros(len(ages))
        later = change.share(np.array(years)[:, None] - years_back)
        return np.stack([1 - later, later], axis=1)


def _in_every_year(wiring: Wiring, by_sex: Integers) -> Varying | Position:
    """[year, sex, 1]"""
    return stacked([wiring.varying(entry, year) for year in wiring.settings.years for entry in by_sex.flat], -1, 2, 1)

"""Settings and checked data, joined into the arrays that the objective takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from dogfish_core.model import length_bins as cells
from dogfish_core.model import observations
from dogfish_core.model.doubts import Doubt, about_settings
from dogfish_core.model.equations.arrays import Arrays, IndexRows, LengthRows, Tags
from dogfish_core.model.equations.dynamics import Stock
from dogfish_core.model.equations.lengths import _index_constant, length_constants
from dogfish_core.model.equations.objective import on_device
from dogfish_core.model.equations.parameters import ZERO, Plan
from dogfish_core.model.index_errors import whitening
from dogfish_core.model.observations import SAMPLE
from dogfish_core.model.parameters import Parameters, lay_out
from dogfish_core.model.priors import prior_rows
from dogfish_core.model.settings.biology_2007 import SEXES, Biology
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.wiring import TONNES_PER_KG, Planner, sexes_of

KG_PER_TONNE = 1000.0
YOUNG_UP_TO = 2  # years of age; older cohorts overlap too much in length to be told apart


@dataclass(frozen=True, eq=False)
class Model:
    """A run ready to fit or project; make one with `build_model`. `notes` says what was done to the data."""

    settings: Settings
    catch: pd.DataFrame
    indices: pd.DataFrame
    lengths: pd.DataFrame
    notes: tuple[str, ...]

    @cached_property
    def parameters(self) -> Parameters:
        left_out = set(self.settings.leave_out)
        return lay_out(self.settings, set(self.indices["survey"]) - left_out, set(self.lengths["series"]) - left_out)

    @property
    def scale_parameter(self) -> str:
        """The parameter that sets the size of the stock."""
        return "log_r0" if self.settings.recruitment else "n1"

    @cached_property
    def samples(self) -> pd.DataFrame:
        """Series, year and sex of each length sample, in the order of `arrays.lengths`."""
        return observations.sample_keys(self.lengths, self.settings).drop_duplicates(ignore_index=True)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """What each `cell` of each `sample` in `arrays.lengths` holds. A row's later columns are padding."""
        centres_cm = {name: cells.centres_cm(self.settings, name) for name in set(self.samples["series"])}
        rows = [
            (sample, cell, series, year, kind, *held)
            for sample, (series, year, kind) in enumerate(self.samples.itertuples(index=False))
            for cell, held in enumerate(product(SEXES if kind == cells.JOINT else [kind], centres_cm[series]))
        ]
        table = pd.DataFrame(rows, columns=["sample", "cell", "series", "year", "sample_sex", "sex", "length_cm"])
        return table.astype({"sample": int, "cell": int, "length_cm": float})

    @cached_property
    def cell_lengths_cm(self) -> np.ndarray:
        """By sample and cell; 0 in the padding."""
        lengths_cm = np.zeros(self.arrays.lengths.proportions.shape)
        lengths_cm[self.cells["sample"], self.cells["cell"]] = self.cells["length_cm"]
        return lengths_cm

    @property
    def likelihoods(self) -> np.ndarray:
        """The name of each length sample's likelihood."""
        return np.array([cells.composition(self.settings, name).likelihood for name in self.samples["series"]], str)

    @cached_property
    def arrays(self) -> Arrays:
        settings, biology, centres_cm = self.settings, self.settings.biology, self.settings.length_bins.centres_cm
        catch_t = self.catch.pivot(index="year", columns="fleet", values="catch_t")
        catch_t = catch_t.reindex(index=settings.years, columns=list(settings.fleets)).fillna(0.0)
        factors = [[fleet.factor(year) for fleet in settings.fleets.values()] for year in settings.years]
        catch_kg = KG_PER_TONNE * catch_t.to_numpy(float) * factors
        tags = np.array(
            [(area.recaptured, area.crossed, area.years_at_liberty) for area in settings.areas.values()], float
        )
        if isinstance(biology, Biology):
            stock = Stock(biology.natural_mortality, biology.maturity[0], biology.weight_kg, catch_kg)
            length_key = biology.length_key(centres_cm, settings.length_bins.width_cm)
        else:
            stock = Stock(
                None, None, None, catch_kg, biology.pups.per_female(centres_cm), biology.pups.maturity(centres_cm)
            )
            length_key = None
        planner = Planner(settings, self.parameters, self.samples)
        plan = planner.plan()
        indices, lengths = self._index_rows(planner), self._length_rows(planner, plan)
        return Arrays(
            plan=plan,
            stock=stock,
            length_key=length_key,
            fleet_area=np.eye(len(settings.areas) or 1)[[planner.area[name] for name in settings.fleets]],
            indices=indices,
            whitening=whitening(indices, settings),
            lengths=lengths,
            tags=Tags(*tags.T) if settings.areas else None,
            priors=prior_rows(settings, self.parameters),
            solve_q=np.array([survey.floating_q for survey in settings.surveys.values()], bool),
            recruitment_sd=np.float64(settings.recruitment_sd or 0),
            bias_correction=self._bias_correction(plan, lengths),
            exploitation_limit=np.float64(settings.exploitation_limit),
            penalty_weight=np.float64(settings.penalty_weight),
        )

    @cached_property
    def on_device(self) -> Arrays:
        """`arrays`, copied to JAX once and not at every evaluation."""
        return on_device(self.arrays)

    def _bias_correction(self, plan: Plan, lengths: LengthRows) -> np.ndarray:
        """By year. A deviate that no data inform stays at zero, so correcting it would only shrink the stock."""
        share = getattr(self.settings.recruitment, "bias_correction", 1.0)
        if share is None:
            ages = self.settings.first_year + lengths.year[lengths.weight > 0, None] - np.array(self.settings.cohorts)
            share = ((ages >= 0) & (ages <= YOUNG_UP_TO)).any(axis=0)
        elif isinstance(share, dict):
            share = np.interp(self.settings.cohorts, sorted(share), [share[year] for year in sorted(share)])
        return np.asarray((plan.recruits.deviates != ZERO) * share, float)

    def _blocks(self, series: list[str]) -> np.ndarray:
        blocks, block_of = list(self.settings.selectivities), self.settings.selectivity_of
        return np.array([blocks.index(block_of[name]) for name in series], int)

    def _index_rows(self, planner: Planner) -> IndexRows:
        settings, names = self.settings, self.indices["survey"]
        usual_sd = np.array([settings.surveys[name].log_sd for name in names], float)
        years = self.indices["year"].to_numpy(int) - settings.first_year
        times = np.array([planner.time[name][year] for name, year in zip(names, years, strict=True)], int)
        since = [(names == name) & (self.indices["year"] >= year) for name, year in planner.q_changes]
        return IndexRows(
            year=years,
            survey=np.array([list(settings.surveys).index(name) for name in names], int),
            area=np.array([planner.area[name] for name in names], int),
            block=self._blocks(list(names)),
            sexes=sexes_of([settings.surveys[name].sex for name in names]),
            timing=np.array(list(planner.timings), float).reshape(-1, 2)[times, 0],
            log_value=np.log(self.indices["value"].to_numpy(float)),
            log_sd=_given_or(self.indices, "log_sd", usual_sd),
            weight=(~names.isin(settings.leave_out)).to_numpy(float),
            time=times,
            use=np.array([planner.use[name][year] for name, year in zip(names, years, strict=True)], int),
            unit=np.array([TONNES_PER_KG if settings.surveys[name].units == "weight" else 1.0 for name in names]),
            since_change=np.array(since, float).reshape(len(since), len(names)).T,
            constant=np.array([_index_constant(settings.surveys[name].degrees_of_freedom) for name in names], float),
        )

    def _length_rows(self, planner: Planner, plan: Plan) -> LengthRows:
        settings, samples = self.settings, self.samples
        keys = observations.sample_keys(self.lengths, settings)
        sample, position = keys.groupby(SAMPLE, sort=False).ngroup().to_numpy(int), np.zeros(len(keys), int)
        width = len(settings.length_bins.centres_cm)
        for series in samples["series"].unique():
            own, edges = (keys["series"] == series).to_numpy(), cells.edges_cm(settings, series)
            joint = own & (keys["sex"] == cells.JOINT).to_numpy()
            position[own] = cells.position(self.lengths["length_cm"].to_numpy(float)[own], edges)
            position[joint & (self.lengths["sex"] == "male").to_numpy()] += len(edges)
            width = max(width, len(edges) * (1 + int(joint.any())))
        numbers = np.zeros((len(samples), width))
        numbers[sample, position] = self.lengths["number"]
        sample_size = np.zeros(len(samples))
        np.maximum.at(sample_size, sample, _given_or(self.lengths, "sample_size", settings.sample_size))
        fitted_as = [cells.composition(settings, name) for name in samples["series"]]
        sample_size = np.maximum(
            sample_size * [own.size_factor for own in fitted_as], [own.least_size for own in fitted_as]
        )
        # A weight multiplies the likelihood, not the sample size. The robust likelihood's log-variance term does not
        # shrink with the sample, so with a few fish it would reward narrow curves whatever the data.
        weight = np.array([settings.length_weights.get(name, 1.0) for name in samples["series"]], float)
        proportions = numbers / numbers.sum(axis=1, keepdims=True)
        years = samples["year"].to_numpy(int) - settings.first_year
        return LengthRows(
            year=years,
            area=np.array([planner.area[name] for name in samples["series"]], int),
            block=self._blocks(list(samples["series"])),
            sexes=sexes_of(list(samples["sex"])),
            proportions=proportions,
            sample_size=sample_size,
            weight=weight * (~samples["series"].isin(settings.leave_out)).to_numpy(float),
            constant=length_constants(proportions, sample_size, plan.cells),
            view=planner.view,
            curve=np.array([planner.curve[name][at] for name, at in zip(samples["series"], years, strict=True)], int),
            log_theta=planner.positions("log_theta_{}", samples["series"]),
        )


def _given_or(table: pd.DataFrame, column: str, usual: np.ndarray | float) -> np.ndarray:
    given = table.reindex(columns=[column])[column].to_numpy(float)
    return np.where(np.isnan(given), usual, given)


def build_model(
    settings: Settings, catch: pd.DataFrame, indices: pd.DataFrame | None = None, lengths: pd.DataFrame | None = None
) -> Model:
    """Check the data against the settings. With only a catch, the model can be projected but not fitted.

    catch: year, fleet, catch_t. indices: survey, year, value; optionally log_sd, in place of the survey's.
    lengths: series (a fleet or survey), year, sex (female, male, unsexed), length_cm, number; optionally width_cm,
    and sample_size in place of the settings' one.
    """
    notes: list[str] = [*map(Doubt, about_settings(settings))]
    catch = observations.check_catch(catch, settings, notes)
    no_indices = pd.DataFrame(columns=["survey", "year", "value"])
    no_lengths = pd.DataFrame(columns=[*SAMPLE, "length_cm", "number"])
    indices = no_indices if indices is None else observations.check_indices(indices, settings, notes)
    lengths = no_lengths if lengths is None else observations.bin_lengths(lengths, settings, notes)
    model = Model(settings, catch, indices, lengths, tuple(notes))
    if settings.extended or settings.priors:
        _ = model.arrays  # refuses an impossible prior or bin now, and not in a worker
    return model


def build_models(
    runs: Mapping[str, Settings], catch: pd.DataFrame, indices: pd.DataFrame, lengths: pd.DataFrame | None = None
) -> dict[str, Model]:
    """`build_model` for each run. Runs that take the data in the same way share the checked tables."""
    built: dict[str, Model] = {}
    ways = {
        name: (
            own.years,
            own.length_bins,
            own.sample_size,
            own.compositions,
            list(own.fleets),
            list(own.surveys),
            [*about_settings(own)],
        )
        for name, own in runs.items()
    }
    for name, settings in runs.items():
        like = next((other for other in built if ways[other] == ways[name]), None)
        built[name] = (
            build_model(settings, catch, indices, lengths) if like is None else replace(built[like], settings=settings)
        )
    return built

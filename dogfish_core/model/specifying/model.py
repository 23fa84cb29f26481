"""Settings and checked data, joined into the arrays that the objective takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dogfish_core.model.computing.dynamics import Stock
from dogfish_core.model.computing.objective import Arrays, AtLength, IndexRows, LengthRows, Tags
from dogfish_core.model.specifying import observations
from dogfish_core.model.specifying.observations import SAMPLE
from dogfish_core.model.specifying.parameters import Parameters, lay_out
from dogfish_core.model.specifying.settings import Settings

KG_PER_TONNE = 1000.0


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
        return lay_out(self.settings, set(self.indices["survey"]) - set(self.settings.leave_out))

    @cached_property
    def samples(self) -> pd.DataFrame:
        """Series, year and sex of each length sample, in the order of `arrays.lengths`."""
        return self.lengths[SAMPLE].drop_duplicates(ignore_index=True)

    @cached_property
    def arrays(self) -> Arrays:
        settings, biology = self.settings, self.settings.biology
        catch_t = self.catch.pivot(index="year", columns="fleet", values="catch_t")
        catch_t = catch_t.reindex(index=settings.years, columns=list(settings.fleets)).fillna(0.0)
        catch_kg = KG_PER_TONNE * catch_t.to_numpy(float)
        at_length = np.array([block.by == "length" for block in settings.selectivities.values()])
        tags = np.array(
            [(area.recaptured, area.crossed, area.years_at_liberty) for area in settings.areas.values()], float
        )
        return Arrays(
            stock=Stock(biology.natural_mortality, biology.maturity[0], biology.weight_kg, catch_kg),
            length_key=biology.length_key(settings.length_bins.centres_cm, settings.length_bins.width_cm),
            fleet_block=self._blocks(list(settings.fleets)),
            fleet_area=np.eye(len(settings.areas) or 1)[self._areas(list(settings.fleets))],
            indices=self._index_rows(),
            lengths=self._length_rows(),
            solve_q=np.zeros(len(settings.surveys), bool),
            use_z_start=np.bool_(settings.z_start is not None),
            recruitment_sd=np.float64(settings.recruitment_sd or 0),
            exploitation_limit=np.float64(settings.exploitation_limit),
            penalty_weight=np.float64(settings.penalty_weight),
            at_length=AtLength(at_length, settings.length_bins.centres_cm) if at_length.any() else None,
            tags=Tags(*tags.T) if settings.areas else None,
        )

    def _blocks(self, series: list[str]) -> np.ndarray:
        blocks, block_of = list(self.settings.selectivities), self.settings.selectivity_of
        return np.array([blocks.index(block_of[name]) for name in series], int)

    def _areas(self, series: list[str]) -> np.ndarray:
        areas, area_of = list(self.settings.areas or [""]), self.settings.area_of
        return np.array([areas.index(area_of[name]) for name in series], int)

    def _index_rows(self) -> IndexRows:
        settings, names = self.settings, self.indices["survey"]
        usual_sd = np.array([settings.surveys[name].log_sd for name in names], float)
        return IndexRows(
            year=self.indices["year"].to_numpy(int) - settings.first_year,
            survey=np.array([list(settings.surveys).index(name) for name in names], int),
            area=self._areas(list(names)),
            block=self._blocks(list(names)),
            sexes=_sexes([settings.surveys[name].sex for name in names]),
            timing=np.array([settings.surveys[name].timing for name in names], float),
            log_value=np.log(self.indices["value"].to_numpy(float)),
            log_sd=_given_or(self.indices, "log_sd", usual_sd),
            weight=(~names.isin(settings.leave_out)).to_numpy(float),
        )

    def _length_rows(self) -> LengthRows:
        settings, samples = self.settings, self.samples
        numbers = np.zeros((len(samples), len(settings.length_bins.centres_cm)))
        sample = self.lengths.groupby(SAMPLE, sort=False).ngroup().to_numpy(int)
        position = observations.bin_position(self.lengths["length_cm"], settings.length_bins).to_numpy()
        numbers[sample, position] = self.lengths["number"]
        sample_size = np.zeros(len(samples))
        np.maximum.at(sample_size, sample, _given_or(self.lengths, "sample_size", settings.sample_size))
        # A weight multiplies the likelihood, not the sample size. The robust likelihood's log-variance term does not
        # shrink with the sample, so with a few fish it would reward narrow curves whatever the data.
        weight = np.array([settings.length_weights.get(name, 1.0) for name in samples["series"]], float)
        return LengthRows(
            year=samples["year"].to_numpy(int) - settings.first_year,
            area=self._areas(list(samples["series"])),
            block=self._blocks(list(samples["series"])),
            sexes=_sexes(list(samples["sex"])),
            proportions=numbers / numbers.sum(axis=1, keepdims=True),
            sample_size=sample_size,
            weight=weight * (~samples["series"].isin(settings.leave_out)).to_numpy(float),
        )


def _sexes(sexes: list[str]) -> np.ndarray:
    return np.array([(sex != "male", sex != "female") for sex in sexes], float).reshape(-1, 2)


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
    notes: list[str] = []
    catch = observations.check_catch(catch, settings, notes)
    no_indices = pd.DataFrame(columns=["survey", "year", "value"])
    no_lengths = pd.DataFrame(columns=[*SAMPLE, "length_cm", "number"])
    indices = no_indices if indices is None else observations.check_indices(indices, settings, notes)
    lengths = no_lengths if lengths is None else observations.bin_lengths(lengths, settings, notes)
    return Model(settings, catch, indices, lengths, tuple(notes))

"""Settings and checked data, joined into the arrays that the objective takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dogfish_core.model import observations
from dogfish_core.model.dynamics import Stock
from dogfish_core.model.objective import Arrays, IndexRows, LengthRows
from dogfish_core.model.observations import SAMPLE
from dogfish_core.model.parameters import Parameters, lay_out
from dogfish_core.model.settings import Settings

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
        return Arrays(
            stock=Stock(biology.natural_mortality, biology.maturity[0], biology.weight_kg, catch_kg),
            length_key=biology.length_key(settings.length_bins.centres_cm, settings.length_bins.width_cm),
            fleet_block=self._blocks(list(settings.fleets)),
            indices=self._index_rows(),
            lengths=self._length_rows(),
            solve_q=np.zeros(len(settings.surveys), bool),
            use_z_start=np.bool_(settings.z_start is not None),
            recruitment_sd=np.float64(settings.recruitment_sd or 0),
            exploitation_limit=np.float64(settings.exploitation_limit),
            penalty_weight=np.float64(settings.penalty_weight),
        )

    def _blocks(self, series: list[str]) -> np.ndarray:
        blocks, block_of = list(self.settings.selectivities), self.settings.selectivity_of
        return np.array([blocks.index(block_of[name]) for name in series], int)

    def _index_rows(self) -> IndexRows:
        settings, names = self.settings, self.indices["survey"]
        return IndexRows(
            year=self.indices["year"].to_numpy(int) - settings.first_year,
            survey=np.array([list(settings.surveys).index(name) for name in names], int),
            block=self._blocks(list(names)),
            timing=np.array([settings.surveys[name].timing for name in names], float),
            log_value=np.log(self.indices["value"].to_numpy(float)),
            log_sd=np.array([settings.surveys[name].log_sd for name in names], float),
            weight=(~names.isin(settings.leave_out)).to_numpy(float),
        )

    def _length_rows(self) -> LengthRows:
        settings, samples = self.settings, self.samples
        numbers = np.zeros((len(samples), len(settings.length_bins.centres_cm)))
        sample = self.lengths.groupby(SAMPLE, sort=False).ngroup().to_numpy(int)
        position = observations.bin_position(self.lengths["length_cm"], settings.length_bins).to_numpy()
        numbers[sample, position] = self.lengths["number"]
        return LengthRows(
            year=samples["year"].to_numpy(int) - settings.first_year,
            block=self._blocks(list(samples["series"])),
            sexes=np.column_stack([samples["sex"] != "male", samples["sex"] != "female"]).astype(float),
            proportions=numbers / numbers.sum(axis=1, keepdims=True),
            sample_size=np.full(len(samples), float(settings.sample_size)),
            weight=(~samples["series"].isin(settings.leave_out)).to_numpy(float),
        )


def build_model(
    settings: Settings, catch: pd.DataFrame, indices: pd.DataFrame | None = None, lengths: pd.DataFrame | None = None
) -> Model:
    """Check the data against the settings. With only a catch, the model can be projected but not fitted.

    catch: year, fleet, catch_t. indices: survey, year, value.
    lengths: series (a fleet or survey), year, sex (female, male, unsexed), length_cm, number; optionally width_cm.
    """
    notes: list[str] = []
    catch = observations.check_catch(catch, settings, notes)
    no_indices = pd.DataFrame(columns=["survey", "year", "value"])
    no_lengths = pd.DataFrame(columns=[*SAMPLE, "length_cm", "number"])
    indices = no_indices if indices is None else observations.check_indices(indices, settings, notes)
    lengths = no_lengths if lengths is None else observations.bin_lengths(lengths, settings, notes)
    return Model(settings, catch, indices, lengths, tuple(notes))

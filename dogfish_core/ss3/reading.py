"""A Stock Synthesis 3.30 folder as tables, as a model, and as files for `dogfish run`."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.ss3 import forecast, samples, series, stock, tables
from dogfish_core.ss3.ageing import ageing
from dogfish_core.ss3.control import read_control
from dogfish_core.ss3.data import Data, read_data
from dogfish_core.ss3.recruitment import recruitment
from dogfish_core.ss3.results import Summary, par_file, read_summary, start_from_par
from dogfish_core.ss3.retention import discarding
from dogfish_core.ss3.starter import Starter, find, read_starter
from dogfish_core.ss3.translation import Fields, Translation
from dogfish_core.tables.notes import Note, collected
lazy from dogfish_core.model import Model
lazy from dogfish_core.ss3.agreement import agreement

_UNUSED_SAMPLE_SIZE = 1.0  # every sample has its own


class Inputs(NamedTuple):
    """What `build_model` needs, and the notes on the control file."""

    settings: Fields
    indices: pd.DataFrame
    lengths: pd.DataFrame
    notes: tuple[Note, ...]
    spr_share: float | None = None
    others: dict[str, pd.DataFrame] = {}  # noqa: RUF012  # those of ages, discards and sizes that have rows


@dataclass(frozen=True, eq=False)
class StockSynthesis:
    """The data of a Stock Synthesis model; make one with `read_ss3`. `notes` says what the tables leave out."""

    catch: pd.DataFrame = field(repr=False)
    indices: pd.DataFrame = field(repr=False)
    lengths: pd.DataFrame = field(repr=False)
    notes: tuple[Note, ...]
    starter: Starter = field(repr=False)
    data: Data = field(repr=False)
    ages: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    discards: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    sizes: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)

    def inputs(self) -> Inputs:
        """Read the control file. An error names every setting that would make this another model."""
        return self._translated()[0]

    def _translated(self) -> tuple[Inputs, Translation, forecast.Forecast]:
        folder, data = self.starter.folder, self.data
        to = Translation(self.starter, data, read_control(find(folder, self.starter.control_name), data))
        with collected():  # the tables' own notes say what these leave out
            rows = tables.index_rows(data), tables.length_rows(data), samples.age_rows(data)
            lengths = tables.length_table(data, rows[1], discarding(to))
            others = samples.tables(data, samples.Weighting(discarding(to), to.weight, to.adjustment))
            others = {name: table for name, table in others.items() if len(table)}
        with collected() as notes:
            stock.check_structure(to)
            if self.starter.starts_from_par and not to.refusals:
                start_from_par(to)
            ahead = forecast.read_forecast(to)
            settings: Fields = {"description": f"{folder.resolve().name}, from Stock Synthesis"}
            settings |= {"first_year": data.first_year, "last_year": data.last_year}
            settings |= {"length_bins": stock.length_bins(to), "sample_size": _UNUSED_SAMPLE_SIZE}
            settings |= {"biology": stock.biology(to), **recruitment(to, ahead.is_on, ahead.moves_recruits)}
            settings |= series.series(to, *rows, set(others.get("sizes", {}).get("series", ())))
            settings |= ageing(
                to, {name for table in others.values() for name in table.get("reader", pd.Series()).dropna()}
            )
            settings |= {"varying": to.varying} if to.varying else {}
            settings |= {"priors": series.priors(to)} | forecast.mix(ahead, data)
            forecast.doubt_other_years(ahead, settings)
            if not to.refusals:
                to.refuse_the_unaccounted()
        if to.refusals:
            listed = "".join(f"\n- {refusal}" for refusal in dict.fromkeys(to.refusals))
            raise InputError(
                f"{folder}: the model cannot honour these settings. Change them, or use the catch, indices and "
                f"lengths with settings of your own.{listed}"
            )
        # In the settings, the doubts reach every report that is made from them.
        doubts = [str(note) for note in (*self.notes, *notes) if note.is_doubt]
        settings |= {"doubts": doubts} if doubts else {}
        measured = [fleet.name for at, fleet in enumerate(data.fleets, 1) if series.fits_lengths(to, at)]
        lengths, indices = lengths[lengths["series"].isin(measured)], series.fitted_indices(to, self.indices)
        return Inputs(settings, indices, lengths, tuple(notes), ahead.spr_share, others), to, ahead

    def model(self) -> Model:
        """The control file's model, at its starting values. Its `notes` name all that its fit leaves out."""
        from dogfish_core.model import build_model, make_settings  # JAX loads only now

        inputs = self.inputs()
        settings = make_settings(inputs.settings, str(self.starter.folder / self.starter.control_name))
        observed = (table if len(table) else None for table in (inputs.indices, inputs.lengths))
        model = build_model(settings, self.catch, *observed, **inputs.others)
        return replace(model, notes=tuple(dict.fromkeys(self.notes + inputs.notes + model.notes)))

    def results(self) -> pd.DataFrame | None:
        """Stock Synthesis's own pups and recruits by year, in fish, if the folder has its ss_summary.sso."""
        return None if self._summary is None else self._summary.series

    def agreement(self) -> pd.DataFrame | None:
        """Those results beside ours, with nothing fitted: at the .par file's values, or without one at the control file's.

        Pups and recruits are of the year in which they differ most. The likelihoods have Stock Synthesis's constants,
        and MSY is as forecast.ss defines it.
        """
        from dogfish_core.model import project

        if self._summary is None:
            return None
        has_par = par_file(self.starter.folder) is not None
        files = replace(self, starter=replace(self.starter, starts_from_par=has_par))
        return agreement(project(files.model()), self._summary, *files._translated()[1:])

    @cached_property
    def _summary(self) -> Summary | None:
        return read_summary(self.starter.folder, range(self.data.first_year, self.data.last_year + 1))


def read_ss3(folder: str | Path, par: bool | None = None) -> StockSynthesis:
    """Read the data file that a folder's starter.ss names. The control file is read only by `.model()`.

    That starts from the .par file if `par` is true, or if it is left out and the starter file says so.
    """
    starter = read_starter(Path(folder))
    starter = starter if par is None else replace(starter, starts_from_par=par)
    return _with_tables(starter, read_data(find(starter.folder, starter.data_name)))


def _with_tables(starter: Starter, data: Data) -> StockSynthesis:
    with collected() as notes:
        catch = tables.catch_table(data)
        indices = tables.index_table(data, tables.index_rows(data))
        how = samples.as_in_the_data(data)
        lengths = tables.length_table(data, tables.length_rows(data), how.discarding)
        others = samples.tables(data, how)
        tables.mention_the_rest(data)
    return StockSynthesis(catch, indices, lengths, tuple(notes), starter, data, **others)

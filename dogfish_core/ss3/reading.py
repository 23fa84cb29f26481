"""A Stock Synthesis 3.30 folder as tables, as a model, and as files for `dogfish run`."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.ss3 import series, stock, tables
from dogfish_core.ss3.control import read_control
from dogfish_core.ss3.data import Data, read_data
from dogfish_core.ss3.forecast import read_forecast
from dogfish_core.ss3.recruitment import recruitment
from dogfish_core.ss3.results import Summary, par_file, read_summary, start_from_par
from dogfish_core.ss3.starter import Starter, find, read_starter
from dogfish_core.ss3.translation import Fields, Translation
from dogfish_core.tables.notes import Note, collected
lazy from dogfish_core.model import Model

_UNUSED_SAMPLE_SIZE = 1.0  # every sample has its own


class Inputs(NamedTuple):
    """What `build_model` needs, and the notes on the control file."""

    settings: Fields
    indices: pd.DataFrame
    lengths: pd.DataFrame
    notes: tuple[Note, ...]
    spr_share: float | None = None


@dataclass(frozen=True, eq=False)
class StockSynthesis:
    """The data of a Stock Synthesis model; make one with `read_ss3`. `notes` says what the tables leave out."""

    catch: pd.DataFrame = field(repr=False)
    indices: pd.DataFrame = field(repr=False)
    lengths: pd.DataFrame = field(repr=False)
    notes: tuple[Note, ...]
    starter: Starter = field(repr=False)
    data: Data = field(repr=False)

    def inputs(self) -> Inputs:
        """Read the control file. An error names every setting that would make this another model."""
        folder, data = self.starter.folder, self.data
        with collected():  # the tables' own notes say what these leave out
            index_rows, length_rows = tables.index_rows(data), tables.length_rows(data)
        to = Translation(self.starter, data, read_control(find(folder, self.starter.control_name), data))
        with collected() as notes:
            stock.check_structure(to)
            if self.starter.starts_from_par and not to.refusals:
                start_from_par(to)
            forecast = read_forecast(to)
            settings: Fields = {"description": f"{folder.resolve().name}, from Stock Synthesis"}
            settings |= {"first_year": data.first_year, "last_year": data.last_year}
            settings |= {"length_bins": stock.length_bins(to), "sample_size": _UNUSED_SAMPLE_SIZE}
            settings |= {"biology": stock.biology(to), **recruitment(to, forecast.is_on)}
            settings |= series.series(to, index_rows, length_rows)
            settings |= {"priors": series.priors(to)}
            settings |= {"mix_years": list(forecast.mix_years)} if forecast.mix_years else {}
            if not to.refusals:
                to.refuse_the_unaccounted()
        if to.refusals:
            listed = "".join(f"\n- {refusal}" for refusal in dict.fromkeys(to.refusals))
            raise InputError(
                f"{folder}: the model cannot honour these settings. Change them, or use the catch, indices and "
                f"lengths with settings of your own.{listed}"
            )
        lengths = self.lengths[self.lengths["series"].isin(list(settings["compositions"]))]
        return Inputs(settings, series.fitted_indices(to, self.indices), lengths, tuple(notes), forecast.spr_share)

    def model(self) -> Model:
        """The control file's model, at its starting values. Its `notes` name all that its fit leaves out."""
        from dogfish_core.model import build_model, make_settings  # JAX loads only now

        inputs = self.inputs()
        settings = make_settings(inputs.settings, str(self.starter.folder / self.starter.control_name))
        observed = (table if len(table) else None for table in (inputs.indices, inputs.lengths))
        model = build_model(settings, self.catch, *observed)
        return replace(model, notes=self.notes + inputs.notes + model.notes)

    def results(self) -> pd.DataFrame | None:
        """Stock Synthesis's own pups and recruits by year, in fish, if the folder has its ss_summary.sso."""
        return None if self._summary is None else self._summary.series

    def agreement(self) -> pd.DataFrame | None:
        """Those results beside ours, with nothing fitted: at the .par file's values, or without one at the control file's.

        Pups and recruits are of the year in which they differ most. The likelihoods have Stock Synthesis's constants.
        """
        from dogfish_core.model import project

        if self._summary is None:
            return None
        has_par = par_file(self.starter.folder) is not None
        run = project(replace(self, starter=replace(self.starter, starts_from_par=has_par)).model())
        theirs, rows = self._summary.series.set_index("year"), []
        ours = run.abundance().set_index("year").loc[theirs.index]
        for name in ("pups", "recruits"):
            year = (ours[name] / theirs[name] - 1).abs().idxmax()
            rows.append((f"{name} in {year}", theirs[name][year], ours[name][year]))
        fitted, sd = run.model.arrays.indices.weight > 0, run.index_sd
        at_best = run.model.arrays.indices.constant
        control = read_control(find(self.starter.folder, self.starter.control_name), self.data)
        at_best = at_best + np.log(sd) * (not control["switch for log SDs in the likelihood"])
        values = self._summary.values
        rows.append(("index likelihood", values.get("Survey", 0), (run.state.index_nll - at_best)[fitted].sum()))
        rows.append(("length likelihood", values.get("Length_comp", 0), run.state.length_nll.sum()))
        return pd.DataFrame(rows, columns=["quantity", "stock_synthesis", "ours"])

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
        lengths = tables.length_table(data, tables.length_rows(data))
        tables.mention_the_rest(data)
    return StockSynthesis(catch, indices, lengths, tuple(notes), starter, data)

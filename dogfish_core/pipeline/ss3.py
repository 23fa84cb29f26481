"""A Stock Synthesis 3.30 folder as tables, as a model, and as files for `dogfish run`."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.io.ss3 import series, stock, tables
from dogfish_core.io.ss3.control import read_control
from dogfish_core.io.ss3.data import Data, read_data
from dogfish_core.io.ss3.starter import Starter, find, read_starter
from dogfish_core.io.ss3.translation import Fields, Translation

if TYPE_CHECKING:
    from dogfish_core.model import Model

_UNUSED_SAMPLE_SIZE = 1.0  # every sample has its own


class Inputs(NamedTuple):
    """What `build_model` needs, and the notes on the control file."""

    settings: Fields
    indices: pd.DataFrame
    lengths: pd.DataFrame
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class StockSynthesis:
    """The data of a Stock Synthesis model; make one with `read_ss3`. `notes` says what the tables leave out."""

    catch: pd.DataFrame = field(repr=False)
    indices: pd.DataFrame = field(repr=False)
    lengths: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]
    starter: Starter = field(repr=False)
    data: Data = field(repr=False)

    def inputs(self) -> Inputs:
        """Read the control file. An error names every setting that would make this another model."""
        folder, data = self.starter.folder, self.data
        to = Translation(self.starter, data, read_control(find(folder, self.starter.control_name), data))
        stock.check_structure(to)
        settings: Fields = {"description": f"{folder.resolve().name}, from Stock Synthesis"}
        settings |= {"first_year": data.first_year, "last_year": data.last_year}
        settings |= {"length_bins": stock.length_bins(to), "sample_size": _UNUSED_SAMPLE_SIZE}
        settings |= {"biology": stock.biology(to), **stock.recruitment(to)}
        settings |= series.series(to, tables.index_rows(data, []), tables.length_rows(data, []))
        settings |= {"priors": series.priors(to)}
        to.notes.append("forecast.ss is not read: reference points and forecasts have their own settings")
        if to.refusals:
            listed = "".join(f"\n- {refusal}" for refusal in dict.fromkeys(to.refusals))
            raise InputError(
                f"{folder}: the model cannot honour these settings. Change them, or use the catch, indices and "
                f"lengths with settings of your own.{listed}"
            )
        lengths = self.lengths[self.lengths["series"].isin(list(settings["compositions"]))]
        return Inputs(settings, series.fitted_indices(to, self.indices), lengths, tuple(dict.fromkeys(to.notes)))

    def model(self) -> "Model":
        """The control file's model, at its starting values. Its `notes` name all that its fit leaves out."""
        from dogfish_core.model import build_model, make_settings  # JAX loads only now

        inputs = self.inputs()
        settings = make_settings(inputs.settings, str(self.starter.folder / self.starter.control_name))
        observed = (table if len(table) else None for table in (inputs.indices, inputs.lengths))
        model = build_model(settings, self.catch, *observed)
        return replace(model, notes=self.notes + inputs.notes + model.notes)


def read_ss3(folder: str | Path) -> StockSynthesis:
    """Read the data file that a folder's starter.ss names. The control file is read only by `.model()`."""
    starter = read_starter(Path(folder))
    data = read_data(find(starter.folder, starter.data_name))
    notes: list[str] = []
    catch = tables.catch_table(data, notes)
    indices = tables.index_table(data, tables.index_rows(data, notes), notes)
    lengths = tables.length_table(data, tables.length_rows(data, notes), notes)
    return StockSynthesis(catch, indices, lengths, (*notes, *tables.other_notes(data)), starter, data)

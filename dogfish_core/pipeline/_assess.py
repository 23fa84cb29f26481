"""A whole assessment from a script, by the same calls as the four notebooks."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import yaml

from dogfish_core import model as pm
from dogfish_core.errors import DataWarning, InputError
from dogfish_core.io.tables import read_table
from dogfish_core.io.text import decode, read_bytes
from dogfish_core.pipeline.compiled import keep_compilations
from dogfish_core.tabular import Tabular

_Table: TypeAlias = pd.DataFrame | str | Path


@dataclass(frozen=True, eq=False)
class Assessment(Tabular):
    """`fits` has every run by name, `base` first. `warnings` has a sentence for each doubt about the data or the fit."""

    data: pm.AssessmentData
    fits: dict[str, pm.Fit]
    warnings: list[str]
    weighting: str
    seed: int
    scheduler: str

    def review(self, **effort: int) -> pm.Review:
        """Its `checks` are the verdict. `effort` may set jitters, profile_points, peels, peel_starts and self_tests."""
        return pm.Review(self.fits, self.data.models, self.weighting, pm.Effort(**effort), self.seed, self.scheduler)

    def advice(self, spr_share: float = 0.6, limit_share: float = 0.5, draws: int = 200) -> pm.Advice:
        """Status and the risks of each catch, where F is limited to that which leaves `spr_share`."""
        return pm.Advice(self.fits, pm.Policy(spr_share, limit_share), draws, self.seed)

    def to_frame(self) -> pd.DataFrame:
        return pm.summarise(self.fits)


def assess(
    catch: _Table,
    indices: _Table,
    lengths: _Table | None = None,
    settings: str | Path | Mapping[str, Any] | None = None,
    *,
    weighting: str = "francis",
    starts: int = 3,
    seed: int = 2007,
    scheduler: str = "",
) -> Assessment:
    """Fit a stock. Each table is a data frame or a path, and `settings` a settings file or its content as a mapping."""
    if settings is None:
        raise InputError("assess needs the stock's biology; give settings=, a file like data/example/assessment.yaml")
    if isinstance(settings, Mapping):
        text, source = yaml.dump(dict(settings), Dumper=_Dumper, sort_keys=False), "settings"
    else:
        text, source = decode(read_bytes(settings), settings), str(settings)
    keep_compilations()
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
        data = pm.prepare(_frame(catch), _frame(indices), None if lengths is None else _frame(lengths), text, source)
    for each in caught:
        warnings.warn(each.message, stacklevel=2)
    fits = pm.fit_runs(data.models, weighting, starts, seed, scheduler)
    doubts = [str(each.message) for each in caught if issubclass(each.category, DataWarning)]
    doubts += [*data.notes["note"], *pm.cautions({"base": fits["base"]})]
    return Assessment(data, fits, list(dict.fromkeys(doubts)), weighting, seed, scheduler)


def _frame(table: _Table) -> pd.DataFrame:
    return table if isinstance(table, pd.DataFrame) else read_table(table)


class _Dumper(yaml.SafeDumper):
    """Takes NumPy's numbers too."""


_Dumper.add_multi_representer(np.generic, lambda dumper, number: dumper.represent_data(number.item()))  # type: ignore[type-abstract]

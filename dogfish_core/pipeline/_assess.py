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
    """`warnings` has a sentence for each doubt about the data or the fits."""

    data: pm.AssessmentData
    runs: dict[str, pm.Fit]
    ensemble: pm.Ensemble
    warnings: list[str]
    weighting: str
    seed: int
    scheduler: str

    @property
    def fits(self) -> dict[str, pm.Fit]:
        """By name: `base`, its sensitivity runs, and the ensemble's members."""
        return self.runs | dict(self.ensemble.fits)

    def review(self, every_member: bool = False, **effort: int) -> pm.EnsembleReview:
        """Of the ensemble. `effort` may set jitters, profile_points, peels, peel_starts and self_tests."""
        given = self.weighting, pm.Effort(**effort), every_member, self.seed, self.scheduler
        return pm.EnsembleReview(self.ensemble, self.data.members, *given)

    def advice(self, draws: int = pm.Advice.draws, **terms: Any) -> pm.Advice:
        """Status and the risk of each catch, over the ensemble. `terms` are those of `model.Terms`."""
        return pm.Advice(self.ensemble, self.data.indices, pm.Terms(**terms), draws, self.seed)

    def to_frame(self) -> pd.DataFrame:
        return self.ensemble.to_frame()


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
    ensemble = pm.fit_ensemble(data.members, data.design, weighting, 1, seed, scheduler)
    doubts = [str(each.message) for each in caught if issubclass(each.category, DataWarning)]
    doubts += [*data.notes["note"], *pm.cautions(ensemble.weighted)]
    return Assessment(data, fits, ensemble, list(dict.fromkeys(doubts)), weighting, seed, scheduler)


def _frame(table: _Table) -> pd.DataFrame:
    return table if isinstance(table, pd.DataFrame) else read_table(table)


class _Dumper(yaml.SafeDumper):
    """Takes NumPy's numbers too."""


_Dumper.add_multi_representer(np.generic, lambda dumper, number: dumper.represent_data(number.item()))  # type: ignore[type-abstract]

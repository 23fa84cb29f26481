"""Changes to a run's biology: from a table, or by a factor on natural mortality."""

from collections.abc import Mapping

import pandas as pd

from dogfish_core.model.settings.fields import overlaid
from dogfish_core.model.settings.run import Settings, make_settings
from dogfish_core.model.settings.values import SEXES
from dogfish_core.tables import Column, source_of, validate

BIOLOGY_COLUMNS = (Column("sex", "sex", choices=SEXES), Column("parameter", "label"), Column("value", blank=True))


def with_biology(settings: Settings, biology: pd.DataFrame) -> Settings:
    """Settings with some biology replaced from a table of sex, parameter and value. An empty value unsets one."""
    biology = validate(biology, BIOLOGY_COLUMNS, "biology", unique=["sex", "parameter"])
    changes: dict[str, dict[str, float | None]] = {sex: {} for sex in SEXES}
    for sex, parameter, value in biology[["sex", "parameter", "value"]].to_numpy():
        changes[sex][parameter] = None if pd.isna(value) else value
    return make_settings(overlaid(settings.model_dump(), {"biology": changes}), source_of(biology, "biology"))


def with_mortality(settings: Settings, factor: float, estimates: Mapping[str, float] | None = None) -> Settings:
    """With natural mortality held at `factor` times its start, or times its value among the `estimates`."""
    return settings.updated({"biology": settings.biology.scaled_mortality(factor, estimates or {})})

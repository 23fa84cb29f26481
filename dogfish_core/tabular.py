"""Results that show as tables in a notebook."""

from collections.abc import Mapping
from dataclasses import fields
from html import escape
from typing import Any

import pandas as pd


class Tabular:
    """A dataclass that shows as `to_frame()`: by default, one row of its single values."""

    def to_frame(self) -> pd.DataFrame:
        """The result's main table."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}  # type: ignore[arg-type]
        return pd.DataFrame([{name: value for name, value in values.items() if pd.api.types.is_scalar(value)}])

    def _remarks(self) -> str:
        """What a reader must know beside the table."""
        return ""

    def _repr_html_(self) -> str:
        remarks = f"<p>{escape(text)}</p>" if (text := self._remarks()) else ""
        return self.to_frame().to_html(index=False, max_rows=60, na_rep="", border=0) + remarks

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        """The plain text too, or a notebook would store the dataclass's own, with all its arrays."""
        return {"text/plain": f"{self.to_frame().to_string(index=False, max_rows=60)}\n{self._remarks()}".rstrip()}


def stack(tables: Mapping[Any, pd.DataFrame], by: str) -> pd.DataFrame:
    """Named tables one under another, with their names in a first column `by`."""
    return pd.concat(tables, names=[by, None]).reset_index(by).reset_index(drop=True)

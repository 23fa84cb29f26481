"""Filling the gaps of a run's settings, with a record of every default that was used."""

from typing import Any

import pandas as pd
from pydantic import BaseModel

from dogfish_core.model.settings.run import Settings

# Defaults of the settings' classes that act only beside another entry.
ONLY_WITH = {
    "initial_catch_log_sd": "initial_catch_t",
    "initial_shift_weight": "initial_shift",
    "extra_adds_to": "extra_sd",
    "offset_sex": "male_scale",
    "scale_initial": "initial",
    "below": "first_cm",
}


class Filling:
    """`fields` are those of the run in hand, and `chosen` has each default by its path."""

    def __init__(self) -> None:
        self.fields: dict[str, Any] = {}
        self.chosen: dict[str, Any] = {}

    def list_the_rest(self, settings: Settings) -> None:
        """Add to `chosen` what the settings' own classes filled in. An option that is simply off is left out."""
        self._list_unset(settings, "")
        if not settings.recruitment_sd:
            self.chosen["recruitment_sd"] = "none, so recruits follow their curve exactly"
        self.chosen |= {} if settings.fishing else {"fishing": str(settings.fishing_in_use)}

    def _list_unset(self, part: Any, path: str) -> None:
        for name, value in dict(part).items():
            if isinstance(part, BaseModel) and name not in part.model_fields_set:
                if value and (name not in ONLY_WITH or getattr(part, ONLY_WITH[name]) is not None):
                    self.chosen.setdefault(f"{path}{name}", dict(value) if isinstance(value, BaseModel) else value)
            elif isinstance(value, BaseModel | dict) and name != "priors":
                self._list_unset(value, f"{path}{name}.")

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"setting": list(self.chosen), "value": list(map(_in_words, self.chosen.values()))})

    def _set(self, path: str | tuple[str, ...], value: Any) -> bool:
        """Whether the default was needed."""
        *parents, name = path.split(".") if isinstance(path, str) else path
        place = self.fields
        for parent in parents:
            place[parent] = place = dict(place.get(parent) or {})  # a copy, because YAML's anchors share mappings
        given = place.get(name)
        if isinstance(given, dict) and isinstance(value, dict) and _is_partial(given, value):
            value = value | given
        elif name in place:
            return False
        place[name] = value
        self.chosen.setdefault(".".join([*parents, name]), value)
        return True

    def _estimate(self, path: str | tuple[str, ...], name: str, limits: tuple[float, ...], **prior: Any) -> None:
        start, lower, upper = (float(f"{value:.3g}") for value in limits)
        if self._set(path, {"start": start, "lower": lower, "upper": upper}) and prior:
            self._set(("priors", name), {"centre": start} | prior)


def _is_partial(given: dict[str, Any], default: dict[str, Any]) -> bool:
    """A prior or a start that could not stand alone, such as `{centre: 0.4}`, is a change to its default."""
    needed = {"centre", "sd"} if "centre" in default else {"start", "lower", "upper"}
    return needed <= set(default) and not needed <= set(given)


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_in_words(each)}" for name, each in value.items())
    return f"{value:g}" if isinstance(value, float) else str(value)

"""From the fleets' retention and the survival of their discards to the `Parts` of the equations."""

from dataclasses import replace

import numpy as np

from dogfish_core.model.equations.arrays import Flags, Floats
from dogfish_core.model.equations.parameters import ONE, ZERO, Position, Varying
from dogfish_core.model.equations.retention import Parts, Rise
from dogfish_core.model.settings.run import DISCARDED, KEPT
from dogfish_core.model.settings.values import SEXES
from dogfish_core.model.wiring import DEAD, DEAD_IN_FUTURE, Wiring, stacked


def build_parts(wiring: Wiring) -> Parts | None:
    if not wiring.parts:
        return None
    fleets = wiring.settings.fleets

    def is_among(*parts: str) -> Floats:
        return np.array([part in parts for _, part, _ in wiring.parts], float)[:, None, None]

    return Parts(
        curve=np.array([wiring.curve(fleets[fleet].selectivity, year) for fleet, _, year in wiring.parts]),
        rising=_rise(wiring, ""),
        falling=_rise(wiring, "upper_"),
        top=_of_retention(wiring, "top"),
        has_top=_is_given(wiring, "top"),
        survival=_survival(wiring),
        survival_rise=_rise(wiring, "survival_"),
        of_kept=is_among(KEPT, DEAD, DEAD_IN_FUTURE),
        of_discarded=is_among(DISCARDED, DEAD, DEAD_IN_FUTURE),
        of_survivors=-is_among(DEAD, DEAD_IN_FUTURE),
    )


def _rise(wiring: Wiring, curve: str) -> Rise | None:
    if not _is_given(wiring, f"{curve}l50_cm").any():
        return None
    return Rise(
        l50_cm=_of_retention(wiring, f"{curve}l50_cm"),
        spread_cm=_of_retention(wiring, f"{curve}spread_cm", ONE),
        shift_cm=_of_retention(wiring, f"{curve}male_shift_cm", sexes=("male",)),
        is_used=_is_given(wiring, f"{curve}l50_cm"),
    )


def _of_retention(wiring: Wiring, name: str, neutral: int = ZERO, sexes: tuple[str, ...] = SEXES) -> Varying | Position:
    """[part, sex, 1]"""
    owners, each = wiring.settings.discarding, []
    for fleet, _, year in wiring.parts:
        entry = wiring.entry("fleets", owners[fleet], "retention", name, otherwise=neutral)
        each += [wiring.varying(entry if sex in sexes else neutral, year) for sex in SEXES]
    return stacked(each, -1, len(SEXES), 1)


def _is_given(wiring: Wiring, name: str) -> Flags:
    return _of_retention(wiring, name).entry != ZERO


def _survival(wiring: Wiring) -> Varying | Position:
    """The future's is a setting and no parameter, so that a fit serves for any."""
    settings, each = wiring.settings, []
    for fleet, part, year in wiring.parts:
        if part == DEAD_IN_FUTURE:
            future = settings.fleets[fleet].future_discard_survival
            each.append(replace(wiring.varying(ZERO, year), slope=ONE, linear_series=future))  # 0 + 1 * the setting
        else:
            each.append(wiring.varying(wiring.entry("fleets", fleet, "discard_survival"), year))
    return stacked(each, -1, 1, 1)

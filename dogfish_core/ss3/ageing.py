"""The settings of ageing error."""

from collections.abc import Collection

import numpy as np

from dogfish_core.ss3.samples import reader_name
from dogfish_core.ss3.translation import Fields, Translation


def ageing(to: Translation, names: Collection[str]) -> Fields:
    """The readers that have these names. A definition whose first SD is negative is made from seven parameters."""
    lines = [its for name, its in to.control.parameters.items() if name.startswith("ageing error")]
    readers, ages = {}, np.arange(to.data.last_age + 1.0)
    for number, (means, sds) in enumerate(to.data.ageing_errors, 1):
        if reader_name(number) in names:
            mean, sd = _from_parameters(ages, *map(to.fixed, lines)) if sds[0] < 0 else np.array([means, sds])
            mean = np.where(mean <= -1, ages + 0.5, mean)
            bias = {} if np.array_equal(mean, ages + 0.5) else {"mean_at_age": mean.tolist()}
            readers[reader_name(number)] = bias | {"sd_at_age": sd.tolist()}
    to.set_aside((its for its in lines if its.name not in to.control.consulted), "nothing that is fitted depends on it")
    return {"ageing": {"edges": to.data.age_edges, "readers": readers}} if names else {}


def _from_parameters(ages: np.ndarray, start: float, *ends: float) -> tuple[np.ndarray, np.ndarray]:
    """From the `start` age to the oldest, the bias and the SD each run from a first value to a last, with a bend."""

    def between(first: float, last: float, bend: float) -> np.ndarray:
        way = np.expm1(-bend * (ages - start)) if bend else ages - start
        return np.asarray(first + (last - first) * way / way[-1])

    is_young = ages < int(start)
    mean = ages + 0.5 + np.where(is_young, 0, between(*ends[:3]))
    return mean, np.where(is_young, ends[3] * (ages + 0.5) / (start + 0.5), between(*ends[3:]))

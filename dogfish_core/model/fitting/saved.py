"""Minima that a long search found earlier, as one more start for exactly the same problem.

Rounding steers a search among minima that almost tie, so a short one can end elsewhere on another processor. From a
saved minimum every processor ends at the same point. A model with other data, settings or bounds matches none.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass

import numpy as np

from dogfish_core.errors import InputError
from dogfish_core.model.compiling import value_and_gradient
from dogfish_core.model.model import Model
from dogfish_core.model.settings.values import Array

STARTS_FORMAT = 2
SAME_OBJECTIVE = 1e-5  # far above rounding, and far below what a change to the model does


@dataclass(frozen=True)
class SavedStart:
    """The best minimum of one `problem`. `estimates` are those of its free parameters, on the search scale.

    `start_objectives` says where each start of the long search stopped. That search was made in place of one with
    these `starts` and this `seed`.
    """

    problem: str
    objective: float
    starts: int
    seed: int
    estimates: tuple[float, ...]
    start_objectives: tuple[float, ...]

    def theta(self, model: Model) -> Array:
        layout = model.parameters
        theta = layout.start.copy()
        theta[layout.free] = np.clip(self.estimates, layout.lower[layout.free], layout.upper[layout.free])
        return theta

    def suits(self, model: Model) -> bool:
        """The objective shows any change to the data, a fixed parameter or the equations."""
        if len(self.estimates) != model.parameters.free.sum():
            return False
        return abs(value_and_gradient(self.theta(model), model.on_device)[0] - self.objective) < SAME_OBJECTIVE


@dataclass(frozen=True)
class SavedStarts:
    entries: tuple[SavedStart, ...] = ()

    def find(self, model: Model, starts: int, seed: int) -> SavedStart | None:
        """The entry for this very model, if any; of several, the one made for this search."""
        problem = fingerprint(model)
        found = [entry for entry in self.entries if entry.problem in (problem, "") and entry.suits(model)]
        return max(found, key=lambda entry: (entry.starts, entry.seed) == (starts, seed), default=None)


def fingerprint(model: Model) -> str:
    """A digest of the free parameters, their bounds and the limit on fishing. Single precision hides a processor's rounding."""
    layout = model.parameters
    digest = hashlib.sha256(" ".join(np.array(layout.names)[layout.free]).encode())
    for values in (layout.lower[layout.free], layout.upper[layout.free], [model.settings.exploitation_limit]):
        digest.update((np.asarray(values, "<f4") + np.float32(0)).tobytes())  # adding zero makes -0 into 0
    return digest.hexdigest()[:16]


def saved_starts(text: str, source: str = "saved starts") -> SavedStarts:
    """The saved starts of a JSON file, given its text."""
    try:
        document = json.loads(text)
        if (version := document["format_version"]) not in (1, STARTS_FORMAT):
            raise ValueError(f"its format is {version!r}, not {STARTS_FORMAT}")
        # The digests of format 1 cannot be computed now, so its entries are known by their objectives alone.
        forgotten = {"problem": ""} if version == 1 else {}
        return SavedStarts(tuple(_entry(**fields | forgotten) for fields in document["minima"]))
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            f"{source} is not a file of saved starts ({error}); restore it, or set saved_starts_file to '' to do without"
        ) from None


def saved_starts_text(entries: Iterable[SavedStart]) -> str:
    """One line an entry, in a fixed order, so that a rebuilt file differs only where a minimum does."""
    lines = ",\n".join(sorted(json.dumps(asdict(entry), separators=(",", ":")) for entry in entries))
    return f'{{"format_version": {STARTS_FORMAT}, "minima": [\n{lines}\n]}}\n'


def _entry(
    problem: str, objective: float, starts: int, seed: int, estimates: list[float], start_objectives: list[float]
) -> SavedStart:
    vectors = tuple(map(float, estimates)), tuple(map(float, start_objectives))
    return SavedStart(problem, float(objective), int(starts), int(seed), *vectors)

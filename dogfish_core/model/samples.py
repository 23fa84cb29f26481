"""What samples of lengths and of ages share: their cells, their masks, their simulation and their weights."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dogfish_core.model.equations.arrays import Flags, Floats, Integers
from dogfish_core.model.equations.compositions import Cells, DirichletMultinomial, Multinomial, RobustNormal, Samples
from dogfish_core.model.settings.run import Settings
from dogfish_core.model.settings.series import Proportions
from dogfish_core.model.settings.values import Fields

LIKELIHOODS: dict[str, type[Cells]] = {
    "dirichlet_multinomial": DirichletMultinomial,
    "multinomial": Multinomial,
    "robust": RobustNormal,
}
FIRST_SIZE = 10.0  # what a sample is worth, in fish, before its weight is known
SETTLED = 0.1  # the largest relative change of a weight that ends the rounds
LEAST_CONCENTRATION = 1e-12  # since a Dirichlet draw needs every cell's above zero


def adjusted_sizes(sizes: Floats, fitted_as: Sequence[Proportions]) -> Floats:
    return np.maximum(sizes * [each.size_factor for each in fitted_as], [each.least_size for each in fitted_as])


def likelihoods_of(
    fitted_as: Sequence[Proportions], columns: Sequence[Integers], is_joint: Flags, observed: Floats, sizes: Floats
) -> tuple[tuple[Cells, ...], Floats]:
    """The cells of each likelihood, and each sample's constant. `columns` are those of each sample's cells."""
    likelihoods, constant = [], np.zeros(len(sizes))
    for name in sorted({each.likelihood for each in fitted_as}):
        samples = [at for at, each in enumerate(fitted_as) if each.likelihood == name]
        counts = [len(columns[at]) for at in samples]
        sample = np.repeat(samples, counts)
        place = np.concatenate([np.arange(count) for count in counts])
        target = np.concatenate(
            [_pooling(observed[at, : len(columns[at])], is_joint[at], fitted_as[at]) for at in samples]
        )
        into, remains = np.arange(len(place)) + target - place, target == place
        cells = LIKELIHOODS[name](
            sample=sample,
            place=place,
            column=np.concatenate([columns[at] for at in samples]),
            in_sample=np.bincount(sample, remains).astype(int)[sample],
            added=np.array([each.added for each in fitted_as])[sample] * remains,
            into=into if any(fitted_as[at].pools for at in samples) else None,
        )
        constant += cells.constant(np.bincount(into, observed[sample, place], len(into)), sizes)
        likelihoods.append(cells)
    return tuple(likelihoods), constant


def _pooling(observed: Floats, is_joint: bool, fitted_as: Proportions) -> Integers:
    """The place that each cell of one sample is counted in."""
    places = np.arange(len(observed))
    if not fitted_as.pools:
        return places
    by_sex, sexes_pooled = [places], places.copy()
    if is_joint:
        females, males = np.split(places, 2)
        sexes_pooled[males[: fitted_as.unsexed_bins]] = females[: fitted_as.unsexed_bins]
        by_sex = [females, males[fitted_as.unsexed_bins :]]
    observed, tails_pooled = np.bincount(sexes_pooled, observed, len(places)), places.copy()
    least = -1.0 if fitted_as.tails is None else fitted_as.tails
    for own in (own for own in by_sex if np.count_nonzero(observed[own]) > 1):
        below = np.count_nonzero(np.cumsum(observed[own])[:-1] <= least)
        above = max(int(np.count_nonzero(np.cumsum(observed[own][::-1]) <= least)), fitted_as.last_bins)
        last = max(own[-1] - above, own[0])
        tails_pooled[own] = own.clip(min(own[below], last), last)
    return tails_pooled[sexes_pooled]


def masked[Rows: Samples](rows: Rows, kept: Flags, settings: Settings) -> Rows:
    size = np.where(kept, rows.sample_size, 1.0)
    return replace(rows, proportions=rows.proportions * kept[:, None], sample_size=size, weight=rows.weight * kept)


def effective_sizes(sizes: Floats, thetas: Floats) -> Floats:
    """The size of a multinomial sample that is as precise. Theta is infinite unless it is a Dirichlet-multinomial's."""
    return sizes - (sizes - 1) / (1 + thetas)


def drawn(rows: Samples, predicted: Floats, thetas: Floats, counts: Integers, rng: np.random.Generator) -> Floats:
    """New numbers in the `counts` cells of each sample, end to end: multinomial, or Dirichlet-multinomial."""
    shares = np.where(rows.weight[:, None] > 0, predicted, 1.0)
    # A Dirichlet's theta is estimated from the scatter, so its weight must not be drawn into the sample as well.
    sizes = rows.sample_size * np.where(np.isfinite(thetas), 1, rows.weight)
    # A generator for each sample, so that a last digit which alters one draw on another processor alters no other.
    numbers = [
        _one_sample(generator, sizes[at], shares[at, : counts[at]], thetas[at])
        for at, generator in enumerate(rng.spawn(len(sizes)))
    ]
    return np.concatenate(numbers).astype(float)


def _one_sample(rng: np.random.Generator, size: float, shares: Floats, theta: float) -> np.ndarray:
    if np.isfinite(theta):
        shares = rng.dirichlet(theta * size * shares / shares.sum() + LEAST_CONCENTRATION)
    return rng.multinomial(max(round(size), 1), shares / shares.sum())


def light_weights(rows: Samples, series: pd.Series, unweighted: Collection[str]) -> dict[str, float]:
    """Samples start light, and gain weight only as far as they agree with the fit."""
    sizes = pd.Series(rows.sample_size)[rows.weight > 0].groupby(series).mean()
    return {name: min(FIRST_SIZE / sizes[name], 1) for name in unweighted}


def unless_settled(
    field: str, found: Mapping[str, float], used: Mapping[str, float], series: Collection[str]
) -> Fields:
    found = {name: weight for name, weight in found.items() if name in series}
    settled = all(abs(weight / used.get(name, 1.0) - 1) <= SETTLED for name, weight in found.items())
    return {} if settled else as_changes(field, found)


def as_changes(field: str, weights: Mapping[str, float]) -> Fields:
    """To two digits, which are all that the method can tell, and are the same on every processor."""
    return {field: {name: float(f"{weight:.2g}") for name, weight in weights.items()}}

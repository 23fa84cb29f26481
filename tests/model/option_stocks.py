"""Invented stocks with the options of every_option.yaml, and data drawn from them."""

from pathlib import Path

import numpy as np
import pandas as pd

import dogfish_core.model as pm

RUNS = pm.settings_by_run((Path(__file__).parent / "every_option.yaml").read_text())


def placeholder(settings):
    """A model whose indices and lengths have the right rows, and meaningless values."""
    years, rng = settings.years, np.random.default_rng(1)
    effort = np.interp(range(len(years)), [0, len(years) / 2, len(years)], [0.3, 1, 0.3])
    catch = pd.concat(
        pd.DataFrame({"year": years, "fleet": name, "catch_t": effort * (4000 if fleet.units == "weight" else 900)})
        for name, fleet in settings.fleets.items()
    )
    indices = pd.DataFrame(
        [(name, y, 3e7) for name in settings.surveys for y in years], columns=["survey", "year", "value"]
    )
    rows = [
        (name, year, sex, cm)
        for name in ("landings", *settings.surveys)
        for year in years[::2]
        for sex in ("female", "male")
        for cm in settings.length_bins.centres_cm
    ]
    lengths = pd.DataFrame(rows, columns=["series", "year", "sex", "length_cm"])
    return pm.build_model(settings, catch, indices, lengths.assign(number=rng.integers(5, 20, len(rows))))


def drawn(truth, seed):
    """A model of data drawn around a projection, each kind from its own likelihood."""
    model, rng = truth.model, np.random.default_rng(seed)
    indices = model.indices.assign(value=np.exp(rng.normal(truth.state.log_index, truth.index_sd)))
    numbers = []
    for sample, size in enumerate(model.arrays.lengths.sample_size):
        shares = truth.state.proportions[sample, : (model.cells["sample"] == sample).sum()]
        if np.isfinite(theta := truth.dirichlet_theta[sample]):
            shares = rng.dirichlet(theta * size * shares + 1e-9)
        numbers.extend(rng.multinomial(round(size), shares / shares.sum()))
    lengths = model.cells[["series", "year", "sex", "length_cm"]].assign(number=numbers, sample_size=100, width_cm=0)
    return pm.build_model(model.settings, model.catch, indices, lengths)

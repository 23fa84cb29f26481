"""The model of whole_stock.yaml, as the data of tmb/shark.cpp."""

import numpy as np
from scipy.special import expit, gammaln

from dogfish_core import model as pm
from dogfish_core.model import length_bins as cells
from dogfish_core.model.settings.biology import GROWTH_PARTS
from dogfish_core.model.wiring import curve_list

TIMINGS = [0.25, 0.5, 0.55]
ADDED = 1e-5


def tmb_run(model: pm.Model, last_year: int) -> dict:
    """A peel's years and observations are cut off, so that TMB does not pay for them."""
    settings, layout = model.settings, model.parameters
    years = range(settings.first_year, last_year + 1)
    data = _stock(model, years) | _positions(model, years) | _indices(model) | _samples(model)
    data |= {name: getattr(settings, name) for name in ("recruitment_sd", "exploitation_limit", "penalty_weight")}
    return {"data": data} | {name: getattr(layout, name) for name in ("start", "free", "lower", "upper")}


def _stock(model: pm.Model, years: range) -> dict:
    settings, biology = model.settings, model.settings.biology
    cm, pups, ages = settings.length_bins.centres_cm, biology.pups, biology.ages
    return {
        "ages": len(ages),
        "centres_cm": cm,
        "inner_edges_cm": (cm[1:] + cm[:-1]) / 2,
        "weight_kg": [sex.weight_coefficient_kg * cm**sex.weight_exponent for sex in (biology.female, biology.male)],
        "pups_at_length": expit(pups.slope_per_cm * (cm - pups.l50_cm)) * (pups.intercept + pups.per_cm * cm).clip(0),
        "plus_gain": np.average(ages / ages[-1], weights=np.exp(-biology.plus_group_decay * ages)),
        "later": biology.growth_change.share(years),
        "catch_kg": model.arrays.stock.catch_kg[: len(years)],
        "fleet_curve": [[_curve(model, fleet, year) for fleet in settings.fleets] for year in years],
    }


def _positions(model: pm.Model, years: range) -> dict:
    at, priors = {name: i for i, name in enumerate(model.parameters.names)}, model.settings.priors
    parts = ("l50_cm", "width_cm", "floor", "male_scale")
    return {
        "logged": model.parameters.logged.astype(int),
        "growth_at": [[at[f"{sex}_{part}"] for part in GROWTH_PARTS] for sex in ("female", "male")],
        "curve_at": [
            [at.get(f"{block}_{part}_{since}", at.get(f"{block}_{part}", -1)) for part in parts]
            for block, since in curve_list(model.settings)
        ],
        "stock_at": [at[name] for name in ("log_r0", "z_frac", "beta", "growth_change_female_linf")],
        "deviate_at": [at[f"recruitment_deviate_{year}"] for year in years],
        "prior_at": [[at[name], int(prior.kind == "lognormal")] for name, prior in priors.items()],
        "prior_data": [[prior.centre, prior.sd] for prior in priors.values()],
    }


def _indices(model: pm.Model) -> dict:
    rows, at = model.arrays.indices, model.parameters.names.index
    kept = rows.weight > 0
    seen = model.indices[kept][["survey", "year"]].to_numpy()
    return {
        "season_timing": TIMINGS,
        "index_at": [[at(f"log_q_{survey}"), at(f"extra_sd_{survey}")] for survey, _ in seen],
        "index_where": np.column_stack([[_where(model, *row) for row in seen], rows.sexes[kept]]),
        "index_data": np.column_stack([rows.log_value, rows.log_sd])[kept],
    }


def _samples(model: pm.Model) -> dict:
    rows, at = model.arrays.lengths, model.parameters.names.index
    sexes = dict(model.samples[["series", "sex"]].to_numpy())
    cell_of = {series: cells.to_cells(model.settings, series, sex).argmax(axis=1) for series, sex in sexes.items()}
    where = np.array(
        [
            [*_where(model, name, year), list(sexes).index(name), cell_of[name].max() + 1, at(f"log_theta_{name}")]
            for name, year in model.samples[["series", "year"]].to_numpy()
        ]
    )
    n_cells, size, kept = where[:, 4:5], rows.sample_size, rows.weight > 0
    counts = size[:, None] * (rows.proportions + ADDED) / (1 + n_cells * ADDED)
    counts *= np.arange(counts.shape[1]) < n_cells
    constant = gammaln(counts + 1).sum(axis=1) - gammaln(size + 1)
    return {
        "added": ADDED,
        "cell_of": list(cell_of.values()),
        "counts": counts[kept],
        "sample_where": where[kept],
        "sample_data": np.column_stack([size, rows.weight, constant])[kept],
    }


def _curve(model: pm.Model, series: str, year: int) -> int:
    return model.wiring.curve(model.settings.selectivity_of[series], year)


def _where(model: pm.Model, series: str, year: int) -> list[int]:
    timing = survey.timing if (survey := model.settings.surveys.get(series)) else 0.5
    return [year - model.settings.first_year, TIMINGS.index(timing), _curve(model, series, year)]

"""Our results beside those in Stock Synthesis's ss_summary.sso. Each of ours is put in that program's terms."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from dogfish_core.errors import NotEstimable
from dogfish_core.model.discards import TRUNCATED
from dogfish_core.model.equations.arrays import NO_FISH
from dogfish_core.model.equations.objective import PENALTIES
from dogfish_core.model.mix import ALL_FLEETS
from dogfish_core.model.production import Production, production_model
from dogfish_core.model.projection import Projection
from dogfish_core.model.sizes import ALL_AGES
from dogfish_core.ss3.forecast import Forecast
from dogfish_core.ss3.parameters import Parameter
from dogfish_core.ss3.results import Summary
from dogfish_core.ss3.translation import Translation

_LABELS = {
    "index": ("Survey",),
    "length": ("Length_comp",),
    "age": ("Age_comp",),
    "discard": ("Discard",),
    "mean body size": ("Mean_body_wt",),
    "size at age": ("Size_at_age",),
    "equilibrium catch": ("Equil_catch",),
    "catch": ("Catch",),
    "recruitment": ("Recruitment", "Forecast_Recruitment", "InitEQ_regime"),
    "prior": ("Parm_priors", "Parm_softbounds"),
    "size frequency": ("SizeFreq",),
    "morph": ("Morphcomp",),
    "tag": ("Tag_comp", "Tag_negbin"),
    "parameter deviate": ("Parm_devs",),
    "ballpark F": ("F_Ballpark",),
}
_ALWAYS, _NEXT_TO_NOTHING = ("index", "length"), 1e-6
_PRIORS_LAMBDA = 11
_AT_SPR, _AT_PEAK = 1, 2
_BETA_MARGIN = 1e-4  # by which Stock Synthesis widens a beta prior


def agreement(run: Projection, summary: Summary, to: Translation, forecast: Forecast) -> pd.DataFrame:
    theirs, rows = summary.series.set_index("year"), []
    ours = run.abundance().set_index("year").loc[theirs.index]
    for name in ("pups", "recruits"):
        year = (ours[name] / theirs[name] - 1).abs().idxmax()
        rows.append((f"{name} in {year}", theirs[name][year], ours[name][year]))
    likelihoods = dict(_of_data(run, to)) | dict(_of_parameters(run, to))
    for name, labels in _LABELS.items():
        given = [summary.values[label] for label in labels if label in summary.values]
        pair = sum(given), likelihoods.get(name, 0.0)
        if name in _ALWAYS or (given and max(map(abs, pair)) > _NEXT_TO_NOTHING):
            rows.append((f"{name} likelihood", *pair))
    if forecast.msy_basis and summary.values.get("Dead_Catch_MSY"):
        rows.append(("MSY in tonnes", summary.values["Dead_Catch_MSY"], _msy_t(run, forecast, to.starter.keeps_curve)))
    return pd.DataFrame(rows, columns=["quantity", "stock_synthesis", "ours"])


def _of_data(run: Projection, to: Translation) -> Iterator[tuple[str, float]]:
    fits, data = run.state.fits, run.model.arrays.data
    without_sds = not to.control["switch for log SDs in the likelihood"]
    index = fits["index"].nll - data["index"].weight * (data["index"].constant + without_sds * np.log(run.index_sd))
    yield "index", index.sum()
    yield "length", fits["lengths"].nll.sum()
    if "ages" in fits:
        yield "age", fits["ages"].nll.sum()
    if "discards" in fits:
        lacks_sd = without_sds | (run.model.discards["distribution"] == TRUNCATED).to_numpy()
        yield "discard", (fits["discards"].nll - lacks_sd * data["discards"].weight * np.log(fits["discards"].sd)).sum()
    if "sizes" in fits:
        nll = fits["sizes"].nll - without_sds * data["sizes"].weight * np.log(fits["sizes"].sd)
        over_all_ages = (run.model.sizes["age"] == ALL_AGES).to_numpy()
        yield "mean body size", nll[over_all_ages].sum()
        yield "size at age", nll[~over_all_ages].sum()


def _of_parameters(run: Projection, to: Translation) -> Iterator[tuple[str, float]]:
    """With the constants that Stock Synthesis keeps."""
    model, penalties = run.model, dict(zip(PENALTIES, run.state.penalties, strict=True))
    yield "equilibrium catch", penalties["initial catch"]

    deviates = model.arrays.stock.deviates
    with_sds = to.control["switch for log SDs in the likelihood"]
    yield (
        "recruitment",
        penalties["recruitment deviates"] + with_sds * deviates.bias_correction.sum() * math.log(deviates.sd or 1),
    )

    betas = {name: prior.centre for name, prior in model.settings.priors.items() if prior.kind == "beta"}
    centres = np.array(list((run.values | betas).values()))
    at_centres = np.asarray(model.arrays.priors.nll(centres))[model.arrays.priors.beta].sum()
    lines = [its for own in to.control.in_par.values() for its in own if (its.line, its.name) not in to.with_priors]
    of_fixed = sum(_prior_nll(its) for its in lines if to.starter.all_priors or to.is_free(its))
    yield "prior", run.state.prior_nll.sum() - at_centres + to.weight(_PRIORS_LAMBDA) * of_fixed


def _prior_nll(its: Parameter) -> float:
    """Of a parameter that the model holds. It is 0 at the prior's centre."""
    kind, sd, span = its.prior_type, its.prior_sd, its.high - its.low
    if kind == 6 and sd > 0:
        return ((its.value - its.prior) / sd) ** 2 / 2
    if kind in (3, 4) and min(its.low, its.value, sd) > 0:
        return ((math.log(its.value) - its.prior + (kind == 4) * sd**2 / 2) / sd) ** 2 / 2
    if kind not in (1, 2) or not (its.low <= its.value <= its.high and span > 0 and sd > 0):
        return 0.0
    centre = (its.low + its.high) / 2 if kind == 1 else its.prior
    sides = np.array([[x - its.low, its.high - x] for x in (its.value, centre)]) + _BETA_MARGIN
    size = (centre - its.low) * (its.high - centre) / sd**2 - 1
    powers = np.full(2, sd) if kind == 1 else size * (sides[1] - _BETA_MARGIN) / span - 1
    return float(-powers @ np.log(sides[0] / np.abs(sides[1])))


def _msy_t(run: Projection, forecast: Forecast, keeps_curve: bool) -> float:
    """The dead catch at the F that forecast.ss calls Fmsy."""
    try:
        stock = _benchmark_stock(run, forecast, keeps_curve)
        if forecast.msy_basis == _AT_PEAK:
            return stock.yield_t(stock.f_msy())
        if forecast.msy_basis == _AT_SPR:
            return stock.yield_t(stock.f_at_spr(forecast.spr_share or 1))
        highest_f = stock.yield_curve()["f"].max()
        return stock.yield_t(brentq(lambda f: stock.pups(f) - forecast.biomass_share * stock.pups(0), 0, highest_f))
    except NotEstimable, ValueError:
        return math.nan


def _benchmark_stock(run: Projection, forecast: Forecast, keeps_curve: bool) -> Production:
    """With the means of its years' M and selectivity, and no regime. Unless told otherwise, it rescales the curve."""
    biology = [run.schedules(year) for year in forecast.biology_years]
    fishery = [run.schedules(year) for year in forecast.selectivity_years]
    selectivity = np.mean([each.selectivity for each in fishery], axis=0)
    schedules = fishery[-1]._replace(
        natural_mortality=np.mean([each.natural_mortality for each in biology], axis=0),
        newborn=np.mean([each.newborn for each in biology], axis=0),
        catch_weight_kg=np.mean([each.selectivity * each.catch_weight_kg for each in fishery], axis=0)
        / (selectivity + NO_FISH),
    )
    stock = replace(production_model(run, ALL_FLEETS, "exploitation"), schedules=schedules, selectivity=selectivity)
    curve = run.curve.in_regime(1.0)
    curve = curve if keeps_curve else curve.scaled_to(stock.spr(0))
    return replace(stock, curve=curve, alpha=float(curve.low_density_rate()))

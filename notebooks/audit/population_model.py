"""The six runs beside Appendix 1: its Tables A1.2 to A1.5, its catch series, and its warning of vast stocks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from dogfish_core import model as pm
from dogfish_core.pipeline import Notebook
from dogfish_core.report import Checks, model_figures
from dogfish_core.studies import canada

Fits = dict[str, pm.Fit]
Refit = Callable[[dict[str, pm.Model]], Fits]
SUMMER_MODELS = ("1", "2", "3")
VAST = {"n1": {"start": 1e11, "lower": 1e9, "upper": 1e13}}

TWO_CHECKS = r"""There are two checks. Running the model forward from the *printed parameters* tests the dynamics and our
reading of the biology. *Refitting* tests the likelihood and the data as well. A refitted value counts as reproduced if
it lies within two printed standard errors. Models 4 to 6 have none in print, and borrow those of the model with their
$\alpha$.

The document's Models 4 and 5 are one model started from two values of $N_1$, and stopped at two local minima. With
several starts they differ here only through their printed commercial selectivities."""
US_LANDINGS = """### What the US landings do

The text speaks of the landings of seven countries, and Table 8 includes the United States. Two tests show whether
the runs included them: project the printed parameters with those landings, and refit the summer-survey models with
them. US landings take the trawl selectivity of the other foreign fleets; US discards are not counted."""
VAST_MINIMA = """### A better minimum at an impossible size

The authors report that their model could drift to hundreds of billions of fish. The fits above bound $N_1$ to keep
to the kind of minimum that they presented, and that bound is an assumption. Here the summer-survey models are
refitted with $N_1$ between a billion and ten trillion."""


def audit(
    nb: Notebook,
    check: Checks,
    fits: Fits,
    parameters: pd.DataFrame,
    abundance: pd.DataFrame,
    catch: pd.DataFrame,
    indices: pd.DataFrame,
    lengths: pd.DataFrame,
    saved: pm.SavedStarts | None,
    printed_basis: str,
) -> None:
    runs, given = {name: fit.model.settings for name, fit in fits.items()}, nb.parameters
    if not canada.is_appendix(runs):
        nb.say("This section applies only to the document's six runs, and not to these settings.")
        return check.do_not_apply()
    nb.prose(TWO_CHECKS)
    printed = canada.with_errors(pd.concat(map(nb.published, ["table_a1_2", "table_a1_3"])), ["parameter"])
    sizes = sizes_beside_printed(nb, fits, abundance, printed["estimate"])
    show_sizes(nb, sizes, check.number("ssn", column="times"))
    estimates = parameters_beside_printed(nb, parameters, printed)
    for name, fit in fits.items():
        check_parameters(check, name, fit, estimates[estimates["model"] == name], printed.loc[name])
        check_sizes(check, name, fit, sizes.loc[name], printed_basis)
    spawners = sizes.xs(("ssn", 2006), level=["quantity", "year"])
    check_text(check, fits, spawners["refitted"])

    build = partial(pm.build_model, indices=indices, lengths=lengths)
    refit = partial(
        pm.fit_models, starts=given["model_starts"], seed=given["seed"], scheduler=given["scheduler"], saved=saved
    )
    if not (given["model_catch_file"] or given["us_landings"]):
        us_catch = canada.canadian_catch(nb.published("table_8"), nb.published("table_9"), us_landings=True)
        us_models = {name: build(settings, us_catch) for name, settings in runs.items()}
        with_us_landings(nb, us_models, refit, printed["estimate"], spawners)
    vast_minima(nb, refit({name: build(runs[name].updated(VAST), catch) for name in SUMMER_MODELS}), fits)


def sizes_beside_printed(nb: Notebook, fits: Fits, abundance: pd.DataFrame, estimates: pd.Series) -> pd.DataFrame:
    """Tables A1.4 and A1.5, with the projections from the printed parameters and the refits."""
    printed = pd.concat(map(nb.published, ["table_a1_4", "table_a1_5"])).astype({"model": str})
    projected = {name: canada.project_printed(fit.model, estimates[name]) for name, fit in fits.items()}
    figure = model_figures.beside_printed(abundance, pm.by_model(projected, pm.Projection.abundance), printed)
    caption = "Mature females: refitted with 95% intervals, projected from the printed parameters, and as printed."
    nb.figure(figure, "model_beside_printed", caption)

    keys = ["model", "quantity", "year"]
    quantities = partial(canada.printed_quantities, wanted=printed.query("model == '1'"))
    refitted, forward = (pm.by_model(each, quantities).set_index(keys) for each in (fits, projected))
    sizes = canada.with_errors(printed, keys[1:]).rename(columns={"estimate": "printed", "se": "printed_se"})
    return sizes.assign(projected=forward["estimate"], refitted=refitted["estimate"], refitted_se=refitted["se"])


def show_sizes(nb: Notebook, sizes: pd.DataFrame, times: float) -> None:
    sizes = sizes.assign(error=times * sizes["error"]).rename(columns={"error": "tolerance"})
    view = sizes.query("year == 2006 and quantity in ['ssn', 'n']").drop(columns="tolerance")
    caption = "Mature females (ssn) and all fish (n) in 2006. The file has all of Tables A1.4 and A1.5."
    nb.table(sizes, "model_abundance_beside_printed", caption, view=view)
    excess = (sizes["projected"] / sizes["printed"] - 1).xs("ssn", level="quantity").unstack("year")
    nb.say(
        f"From the printed parameters, mature females differ from the printed ones by {excess[1960].mean():+.0%} in "
        f"1960 and by {excess[2006].min():+.0%} to {excess[2006].max():+.0%} in 2006. The document gives neither "
        "natural mortality by age nor the exact catch series, and small differences in them grow over the years."
    )


def parameters_beside_printed(nb: Notebook, parameters: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    both = parameters.join(printed[["estimate", "se"]].add_prefix("printed_"), on=["model", "parameter"], how="inner")
    both = both.query("status != 'fixed'")
    n1 = both.query("parameter == 'n1'").eval("ratio = estimate / printed_estimate")
    caption = "Recruits in 1960, refitted and printed (Tables A1.2 and A1.3). The file has every parameter."
    nb.table(both, "model_parameters_beside_printed", caption, view=n1.drop(columns=["parameter", "status"]))
    ratios = ", ".join(f"{ratio:.2f}" for ratio in n1["ratio"])
    nb.say(f"Refitted recruits in 1960 are {ratios} times the printed values of Models 1 to 6.")
    return both


def check_parameters(check: Checks, name: str, fit: pm.Fit, estimates: pd.DataFrame, printed: pd.DataFrame) -> None:
    words: dict[str, Any] = {"model": name, "table": "Table A1.2" if name in SUMMER_MODELS else "Table A1.3"}
    check.aside("objective", fit.objective, printed["estimate"]["objective"], basis="survey", **words)
    ours = estimates.set_index("parameter")
    gap = (ours["estimate"] - ours["printed_estimate"]).abs()
    bound = (ours["status"] == "on bound") & (gap <= check.number("on_bound", column="tolerance"))
    for parameter, row in ours[bound].iterrows():
        check.aside("on_bound", row.estimate, row.printed_estimate, basis="survey", parameter=parameter, **words)
    words |= {"basis": "survey", "scale": printed["error"], "unless": pm.lacking_surveys(fit.model)}
    for key, rows in ours[~bound].groupby(kind):
        check.each(str(key), rows["estimate"], rows["printed_estimate"], **words)


def kind(parameter: Any) -> str:
    return "n1" if parameter == "n1" else "log_q" if parameter.startswith("log_q") else "curve"


def check_sizes(check: Checks, name: str, fit: pm.Fit, sizes: pd.DataFrame, printed_basis: str) -> None:
    words: dict[str, Any] = {"model": name, "table": "Table A1.4" if name in SUMMER_MODELS else "Table A1.5"}
    check.worst("projected", sizes["projected"], sizes["printed"], basis=printed_basis, **words)
    words |= {"basis": "survey", "unless": pm.lacking_surveys(fit.model)}
    # The numbers of 1960 are N1 times a constant, and N1 has its own row.
    for key, rows in sizes.query("year > 1960").reset_index("quantity").groupby("quantity"):
        check.each(str(key), rows["refitted"], rows["printed"], scale=rows["error"], **words)


def check_text(check: Checks, fits: Fits, spawners: pd.Series) -> None:
    lacking = max((pm.lacking_surveys(fit.model) for fit in fits.values()), key=len)
    check.value("fewest", spawners.min(), basis="survey", unless=lacking)
    check.value("most", spawners.max(), basis="survey", unless=lacking)
    check.value("most_low_alpha", spawners.drop(["3", "6"]).max(), basis="survey", unless=lacking)


def with_us_landings(
    nb: Notebook, models: dict[str, pm.Model], refit: Refit, estimates: pd.Series, spawners: pd.DataFrame
) -> None:
    nb.prose(US_LANDINGS)
    projected = {name: canada.project_printed(model, estimates[name]) for name, model in models.items()}
    refitted = refit({name: models[name] for name in SUMMER_MODELS})
    us = spawners[["printed", "projected", "refitted"]].copy()
    for column, results in (("projected_with_us", projected), ("refitted_with_us", refitted)):
        us[column] = pm.by_model(results, pm.Projection.abundance).query("year == 2006").set_index("model")["ssn"]
    nb.table(us, "model_us_landings", "Mature females in 2006, without and with US landings.")
    left, growth = us["projected_with_us"] / us["printed"], us["refitted_with_us"] / us["refitted"]
    nb.say(
        f"With US landings, the printed parameters leave {left.min():.0%} to {left.max():.0%} of the printed 2006 "
        "spawners, so the printed runs cannot have included them. Refitted with them, the 2006 spawners are "
        f"{growth.min():.1f} to {growth.max():.1f} times those without: the catch series sets the scale of the stock."
    )


def vast_minima(nb: Notebook, vast_fits: Fits, fits: Fits) -> None:
    nb.prose(VAST_MINIMA)
    vast = pm.summarise(vast_fits).set_index("model")[["n1", "ssn_last_over_first", "objective"]]
    vast["objective_change"] = vast["objective"] - [fits[name].objective for name in vast_fits]
    vast["n1_over_r_asy"] = vast["n1"] / [fit.values["r_asy"] for fit in vast_fits.values()]
    caption = "The best minima found with no practical bound on recruits in 1960. A negative change is a better fit."
    nb.table(vast, "model_vast_minima", caption, digits=2)
    nb.say(
        f"{(vast['objective_change'] < 0).sum()} of these {len(vast)} fit better than the runs above. They start with "
        f"{vast['n1_over_r_asy'].min():.0f} to {vast['n1_over_r_asy'].max():.0f} times the most recruits that the "
        "spawner-recruit curve can ever produce, so their age structure shifts as that surplus grows old, and the "
        "catch plays no part. They are an artefact of the fixed asymptote, and show that the data alone do not "
        "settle the size of the stock."
    )

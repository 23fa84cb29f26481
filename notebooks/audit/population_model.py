"""The six runs beside Appendix 1: its Tables A1.2 to A1.5, its catch series, and its warning of vast stocks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from dogfish_core import model as pm
from dogfish_core.pipeline import ModelInput, Notebook
from dogfish_core.report import Checks, model_figures, model_words
from dogfish_core.studies import canada

Fits = dict[str, pm.Fit]
Refit = Callable[..., Fits]
SUMMER_MODELS = ("1", "2", "3")
VAST = {"n1": {"start": 1e11, "lower": 1e9, "upper": 1e13}}

TWO_CHECKS = r"""We make two comparisons. Running the model forward from the *printed parameters* tests the dynamics and our
reading of the biology. *Refitting* tests the likelihood and the data as well.

A refitted value counts as reproduced if it lies within two standard errors of the printed one, and within 25% of it. The
document prints no standard errors for Models 4 to 6. So Models 4 and 5 borrow those of Model 2, and Model 6 those of
Model 3, which have the same $\alpha$. A parameter on a bound never counts as reproduced, because the bound set its value.

The document's Models 4 and 5 are one model, which stopped at two local minima from two starting values of $N_1$. We try
many starts, so our two differ only through their printed commercial selectivities."""
MORTALITY = r"""### Another reading of natural mortality

Why do the projections from the printed parameters drift above the printed numbers? The document gives one natural
mortality for juveniles and a higher one for adults. It does not say when a fish changes from one to the other. Our default
uses the share $m$ that is mature at the fish's own age. The other reading uses the age that the fish is growing into:

$$M_a = M_{juvenile}\,(1 - m_{a+1}) + M_{adult}\, m_{a+1}$$

Every fish then meets the higher rate a year sooner. We project the printed parameters under this reading, and refit each
run from its default estimates. To use it in all the notebooks, add `mortality_age: next` to the settings' biology."""
NO_REPRODUCTION = """This reading probably explains why the projections drift. But it was picked from twelve
variants by its match to Tables A1.4 and A1.5. So that match is no reproduction, and the ledger does not count it.
The default reading stays."""
US_LANDINGS = """### What the US landings do

Did the printed runs include the US landings? The text speaks of the landings of seven countries, and Table 8 includes the
United States. To find out, we project the printed parameters with those landings. We also refit the summer-survey models
with them. US landings take the trawl selectivity of the other foreign fleets, and US discards are not counted."""
VAST_MINIMA = """### A better minimum at an impossible size

Do the data rule out a far larger stock? The authors report that their model could drift to hundreds of billions of fish.
The fits above put an upper bound on $N_1$, to keep to the kind of minimum that the authors presented. That bound is an
assumption. Here we refit the summer-survey models with $N_1$ between a billion and ten trillion."""
MILLION = 10**6
HEADINGS = {
    "estimate": "refitted",
    "se": "its standard error",
    "printed_estimate": "printed",
    "printed_se": "printed standard error",
    "refitted_se": "its standard error",
    "projected": "from printed parameters",
    "projected_next_age": "from printed parameters, next age's M",
    "refitted_next_age": "refitted, next age's M",
    "projected_with_us": "from printed parameters, with US landings",
    "refitted_with_us": "refitted, with US landings",
}


def audit(
    nb: Notebook,
    check: Checks,
    fits: Fits,
    parameters: pd.DataFrame,
    abundance: pd.DataFrame,
    given: ModelInput,
    saved: pm.SavedStarts | None,
) -> None:
    runs, asked = given.runs, nb.parameters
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
        check_sizes(check, name, fit, sizes.loc[name], given.printed_basis)
    spawners = sizes.xs(("ssn", 2006), level=["quantity", "year"])
    check_text(check, fits, spawners["refitted"])

    build = partial(pm.build_model, indices=given.indices, lengths=given.lengths)
    refit = partial(
        pm.fit_models, starts=asked["model_starts"], seed=asked["seed"], scheduler=asked["scheduler"], saved=saved
    )
    if all(getattr(run.biology, "mortality_age", "") == "current" for run in runs.values()):
        next_age_mortality(nb, fits, refit, printed["estimate"], sizes)
    if not (asked["model_catch_file"] or asked["us_landings"]):
        us_catch = canada.canadian_catch(nb.published("table_8"), nb.published("table_9"), us_landings=True)
        us_models = {name: build(settings, us_catch) for name, settings in runs.items()}
        with_us_landings(nb, us_models, refit, printed["estimate"], spawners)
    vast_minima(nb, refit({name: build(runs[name].updated(VAST), given.catch) for name in SUMMER_MODELS}), fits)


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
    sizes = sizes.drop(columns=["error_model", "error_of"])
    sizes = sizes.assign(error=times * sizes["error"]).rename(columns={"error": "tolerance"})
    last = sizes.query("year == 2006 and quantity in ['ssn', 'n']").droplevel("year").drop(columns="tolerance")
    view = in_millions(last).rename(index={"ssn": "mature females", "n": "all fish"})
    caption = "The stock in 2006, in millions of fish. The file has all of Tables A1.4 and A1.5."
    nb.table(sizes, "model_abundance_beside_printed", caption, view=view)
    excess = (sizes["projected"] / sizes["printed"] - 1).xs("ssn", level="quantity").unstack("year")
    nb.say(
        f"From the printed parameters, mature females differ from the printed ones by {excess[1960].mean():+.0%} in "
        f"1960 and by {excess[2006].min():+.0%} to {excess[2006].max():+.0%} in 2006. The document gives neither "
        "natural mortality by age nor the exact catch series. A small difference in either grows over the years."
    )


def in_millions(fish: pd.DataFrame) -> pd.DataFrame:
    return (fish / MILLION).rename(columns=lambda column: HEADINGS.get(column, column))


def parameters_beside_printed(nb: Notebook, parameters: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    both = parameters.join(printed[["estimate", "se"]].add_prefix("printed_"), on=["model", "parameter"], how="inner")
    both = both.query("status != 'fixed'")
    n1 = both.query("parameter == 'n1'").eval("ratio = estimate / printed_estimate")
    view = in_millions(n1.set_index("model")[["printed_estimate", "printed_se", "estimate", "se"]])
    caption = "Recruits in 1960, in millions (Tables A1.2 and A1.3). The file has every parameter."
    nb.table(both, "model_parameters_beside_printed", caption, view=view)
    ratios = model_words.listed(f"{ratio:.2f}" for ratio in n1["ratio"])
    nb.say(f"Refitted recruits in 1960 are {ratios} times the printed values of Models 1 to 6.")
    return both


def check_parameters(check: Checks, name: str, fit: pm.Fit, estimates: pd.DataFrame, printed: pd.DataFrame) -> None:
    words: dict[str, Any] = {"model": name, "table": "Table A1.2" if name in SUMMER_MODELS else "Table A1.3"}
    check.aside("objective", fit.objective, printed["estimate"]["objective"], basis="survey", **words)
    ours = estimates.set_index("parameter")
    gap = (ours["estimate"] - ours["printed_estimate"]).abs()
    bound = (ours["status"] == "on bound") & (gap <= check.number("on_bound", column="tolerance"))
    for parameter, row in ours[bound].iterrows():
        check.aside("on_bound", row.estimate, row.printed_estimate, basis="survey", parameter=label(parameter), **words)
    words |= {"basis": "survey", "unless": pm.lacking_surveys(fit.model)}
    barred = on_bounds(fit, ours, check.number("on_bound", column="tolerance"))
    for parameter, row in ours[~bound].iterrows():
        source = printed.loc[str(parameter)]
        errors = whose_errors(
            name, source["error_model"], source["error_of"] if source["error_of"] != parameter else ""
        )
        pair = (pd.Series({label(parameter): row[column]}) for column in ("estimate", "printed_estimate"))
        reason = barred.get(str(parameter), "")
        check.each(kind(parameter), *pair, scale=source["error"], errors=errors, barred=reason, **words)


def label(parameter: Any) -> str:
    return "N1" if parameter == "n1" else model_words.plain(parameter.removeprefix("log_q_"))


def on_bounds(fit: pm.Fit, estimates: pd.DataFrame, within: float) -> dict[str, str]:
    """Why an agreement would prove nothing, for each parameter whose refitted or printed value is on a bound."""
    layout = fit.model.parameters
    bounds = pd.DataFrame({"lower": layout.natural(layout.lower), "upper": layout.natural(layout.upper)})
    gaps = bounds.sub(estimates["printed_estimate"], axis="index").abs().min(axis="columns")
    reasons = dict.fromkeys(gaps.index[gaps <= within], "The printed value lies on a bound.")
    return reasons | dict.fromkeys(fit.verdict.on_bound, "Our estimate lies on a bound.")


def whose_errors(name: str, lender: str, other_parameter: str = "") -> str:
    """Where a tolerance's standard errors come from."""
    if lender == name:
        return "two printed standard errors"
    source = f"Model {lender}'s {model_words.plain(other_parameter)}" if other_parameter else f"Model {lender}"
    return f"two standard errors borrowed from {source}, because none is printed for Model {name}"


def kind(parameter: Any) -> str:
    return "n1" if parameter == "n1" else "log_q" if parameter.startswith("log_q") else "curve"


def check_sizes(check: Checks, name: str, fit: pm.Fit, sizes: pd.DataFrame, printed_basis: str) -> None:
    words: dict[str, Any] = {"model": name, "table": "Table A1.4" if name in SUMMER_MODELS else "Table A1.5"}
    check.worst("projected", sizes["projected"], sizes["printed"], basis=printed_basis, **words)
    words |= {"basis": "survey", "unless": pm.lacking_surveys(fit.model)}
    words["errors"] = whose_errors(name, sizes["error_model"].iloc[0])
    words["barred"] = "Our recruits in 1960 lie on a bound." if "n1" in fit.verdict.on_bound else ""
    # The numbers of 1960 are N1 times a constant, and N1 has its own row.
    for key, rows in sizes.query("year > 1960").reset_index("quantity").groupby("quantity"):
        check.each(str(key), rows["refitted"], rows["printed"], scale=rows["error"], **words)


def check_text(check: Checks, fits: Fits, spawners: pd.Series) -> None:
    lacking = max((pm.lacking_surveys(fit.model) for fit in fits.values()), key=len)
    check.value("fewest", spawners.min(), basis="survey", unless=lacking)
    check.value("most", spawners.max(), basis="survey", unless=lacking)
    check.value("most_low_alpha", spawners.drop(["3", "6"]).max(), basis="survey", unless=lacking)


def next_age_mortality(nb: Notebook, fits: Fits, refit: Refit, estimates: pd.Series, sizes: pd.DataFrame) -> None:
    """It enters nothing in the ledger, because the reading was chosen by its match to these tables."""
    nb.prose(MORTALITY)
    models = {name: canada.with_next_age_mortality(fit) for name, fit in fits.items()}
    projected = {name: canada.project_printed(model, estimates[name]) for name, model in models.items()}
    refitted = refit(models, starts=1)  # the default's estimates are close, so one descent is made from them
    both = sizes.query("quantity in ['ssn', 'n']")[["printed", "projected", "refitted"]].copy()
    for column, results in (("projected_next_age", projected), ("refitted_next_age", refitted)):
        fish = pm.by_model(results, pm.Projection.abundance).melt(["model", "year"], ["ssn", "n"], "quantity")
        both[column] = fish.set_index(["model", "quantity", "year"])["value"]
    spawners = both.xs("ssn", level="quantity")
    caption = "Mature females over those of Tables A1.4 and A1.5, under both readings. Each panel has its own scale."
    nb.figure(
        model_figures.mortality_readings(pd.DataFrame(spawners).reset_index()), "model_mortality_readings", caption
    )
    caption = "Mature females in 2006, in millions, under both readings. The file has every printed year, and all fish."
    nb.table(
        both, "model_mortality_readings", caption, view=in_millions(spawners.query("year == 2006").droplevel("year"))
    )
    say_gaps(nb, both)
    compare_refits(nb, fits, refitted, estimates)
    nb.prose(NO_REPRODUCTION)


def say_gaps(nb: Notebook, both: pd.DataFrame) -> None:
    worst = (both.div(both["printed"], axis="index") - 1).abs().groupby("model").max()
    default, other = worst["projected"], worst["projected_next_age"]
    nb.say(
        f"Projected from the printed parameters, a run's largest gap from print is {default.min():.0%} to "
        f"{default.max():.0%} by default. Under the other reading it is {other.min():.0%} to {other.max():.0%}, and "
        f"the median of the runs is {other.median():.0%}."
    )
    last = both.query("quantity == 'ssn' and year == 2006")
    moved = last["refitted_next_age"] / last["refitted"] - 1
    nb.say(
        f"In the refits, the other reading changes the mature females of 2006 by {moved.min():+.0%} to "
        f"{moved.max():+.0%}. A refit is free to make up for the extra deaths with more recruits in 1960."
    )


def compare_refits(nb: Notebook, fits: Fits, refitted: Fits, estimates: pd.Series) -> None:
    default, other = (pm.summarise(each).set_index("model") for each in (fits, refitted))
    table = pd.DataFrame({"printed": estimates.xs("n1", level="parameter"), "refitted": default["n1"]})
    table["refitted_next_age"] = other["n1"]
    gains = {
        "objective_change": (other["objective"] - default["objective"]).round(1) + 0,
        "converged": other["converged"],
    }
    caption = (
        "Recruits in 1960, in millions, under both readings. A negative change is a better fit by the other reading."
    )
    table = table.rename_axis("model")
    nb.table(table.assign(**gains), "model_mortality_refits", caption, view=in_millions(table).assign(**gains))
    fit, refit = fits["1"], refitted["1"]
    fleet = next(iter(fit.model.settings.fleets))
    default_spr, other_spr = (pm.production_model(each, fleet).spr(0) for each in (fit, refit))
    nb.say(
        f"The document also prints the unfished spawners per recruit, as {estimates['1']['spr0']:.3f}. The default gives "
        f"{default_spr:.3f}, and the other reading gives {other_spr:.3f}."
    )


def with_us_landings(
    nb: Notebook, models: dict[str, pm.Model], refit: Refit, estimates: pd.Series, spawners: pd.DataFrame
) -> None:
    nb.prose(US_LANDINGS)
    projected = {name: canada.project_printed(model, estimates[name]) for name, model in models.items()}
    refitted = refit({name: models[name] for name in SUMMER_MODELS})
    us = spawners[["printed", "projected", "refitted"]].copy()
    for column, results in (("projected_with_us", projected), ("refitted_with_us", refitted)):
        us[column] = pm.by_model(results, pm.Projection.abundance).query("year == 2006").set_index("model")["ssn"]
    view = in_millions(pd.DataFrame(us)).add_suffix(" (millions)")
    nb.table(us, "model_us_landings", "Mature females in 2006, without and with US landings.", view=view)
    left, growth = us["projected_with_us"] / us["printed"], us["refitted_with_us"] / us["refitted"]
    nb.say(
        f"With US landings, the printed parameters leave {left.min():.0%} to {left.max():.0%} of the printed 2006 "
        "spawners, so the printed runs cannot have included them. Refitted with them, the 2006 spawners are "
        f"{growth.min():.1f} to {growth.max():.1f} times those without. The catch series sets the scale of the stock."
    )


def vast_minima(nb: Notebook, vast_fits: Fits, fits: Fits) -> None:
    nb.prose(VAST_MINIMA)
    vast = pm.summarise(vast_fits).set_index("model")[["n1", "ssn_last_over_first", "objective"]]
    vast["objective_change"] = vast["objective"] - [fits[name].objective for name in vast_fits]
    vast["n1_over_r_asy"] = vast["n1"] / [fit.values["r_asy"] for fit in vast_fits.values()]
    caption = "The best minima found with no practical bound on recruits in 1960. A negative change is a better fit."
    view = model_words.table(vast.rename(columns={"n1_over_r_asy": "those recruits over the asymptote"}))
    nb.table(vast, "model_vast_minima", caption, view=view, digits=2)
    better = vast["objective_change"] < 0
    nb.say(
        f"Of these {len(vast)} runs, {'all' if better.all() else better.sum() or 'none'} fit better than those above. They start with "
        f"{vast['n1_over_r_asy'].min():.0f} to {vast['n1_over_r_asy'].max():.0f} times the most recruits that the "
        "spawner-recruit curve can ever produce. Their age structure shifts as that surplus grows old, and the "
        "catch plays no part. So they are an artefact of the fixed asymptote. They also show that the data alone do not "
        "settle the size of the stock."
    )

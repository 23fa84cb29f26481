"""The default stock's members beside its surveys, and its base run beside three other assessments of it."""

import pandas as pd

from dogfish_core import Notebook, assessment, stack
from dogfish_core import model as pm
from dogfish_core.io import stocksmart
from dogfish_core.report import axis_label, ensemble_figures, plots
from dogfish_core.studies import atlantic, canada
from dogfish_core.survey import swept_area

CANADA, RUN, SEARCH = "csas_2007_089", "2", (12, 2007)  # the search for which a minimum is saved


def audit(nb: Notebook, fit: pm.Fit, ensemble: assessment.Ensemble, history: pd.DataFrame, scale_warning: str) -> None:
    if not nb.result("assessment_data", "assessment_stock")["default_data"].all():
        return
    nb.estimable([collapse], lambda compare: compare(nb, ensemble), "The fall of the large females")
    later_surveys(nb, ensemble)
    trials = nb.read("data/settings/assessment_trials.csv")
    nb.save(trials, "assessment_trials", f"The runs that were tried in shaping the base run. {scale_warning}")
    nb.estimable([bridge], lambda compare: compare(nb, fit), "The bridge from the 2007 model")
    beside_noaa(nb, fit, history.query("run == 'base'"), scale_warning)
    nb.estimable([beside_swept_area], lambda compare: compare(nb, fit, scale_warning), "The swept-area biomass")


def collapse(nb: Notebook, ensemble: assessment.Ensemble) -> None:
    nb.prose(
        "## The collapse of the 1990s\n\nBoth official assessments turn on one fact: large females fell steeply in the "
        "1990s, and small fish all but vanished after them. Do the members show it?"
    )
    survey = swept_area.spring_survey_from(nb.derived)
    both = stack({name: atlantic.collapse(fit, survey) for name, fit in ensemble.fits.items()}, "run")
    caption = "Females of 80 cm or more, in weight and as three-year means, and fish under 40 cm: the spring survey and each run."
    figure = ensemble_figures.beside_series(both, ensemble.design)
    nb.figure(figure, "assessment_collapse", caption, basis="reconstructed")
    falls = atlantic.declines(both)
    caption = "The mean of 1998-2004 over that of 1987-1991, in the survey and in each run."
    nb.table(falls, "assessment_collapse", caption, basis="reconstructed", digits=2)
    for name, rows in falls[falls["run"].isin(list(ensemble.weighted))].groupby("survey"):
        least, most = (1 - rows["predicted_ratio"]).agg(["min", "max"])
        fall = 1 - rows["observed_ratio"].iloc[0]
        nb.say(f"The {name} fell by {fall:.0%} in the survey, and by {least:.0%} to {most:.0%} in the members.")
    nb.prose(
        "The survey's large females came back faster than any shark can grow, so part of their fall was a change in "
        "where they were. No member was made to match it."
    )


def later_surveys(nb: Notebook, ensemble: assessment.Ensemble) -> None:
    nb.prose(
        "## The latest surveys\n\nNEFSC's own index of females runs on beyond the survey files. Nothing was fitted to "
        "it, so it tests the forecast under the recent catch."
    )
    official = atlantic.official_index(nb.published("later_surveys", "noaa_2023"))
    expected = ensemble.table(lambda fit: pm.checking.fitted_indices(fit, official))
    later = pm.checking.later_values(expected, ensemble.first.model.settings.last_year)
    caption = (
        "NEFSC's index of females, in tonnes, over what the members expect, and the share whose 95% limits hold it."
    )
    nb.table(later, "assessment_official_index", caption, digits=2)


def bridge(nb: Notebook, fit: pm.Fit) -> None:
    nb.prose(
        "## A bridge from the 2007 model\n\nThat model saw Canada's survey and the Canadian and foreign landings. "
        "Each step changes one thing, and all but the last end in 2006."
    )
    settings = pm.settings_by_run(nb.text("data/settings/population_model.yaml"))[RUN]
    catch = canada.canadian_catch(nb.published("table_8", CANADA), nb.published("table_9", CANADA))
    indices = canada.canadian_indices(nb.derived("dfo_survey_indices"), nb.published("table_17", CANADA))
    model = pm.build_model(settings, catch, indices, canada.canadian_lengths(nb.derived("dfo_survey_lengths")))
    old = pm.fit_model(model, *SEARCH, saved=pm.saved_starts(nb.text("data/settings/saved_starts.json")))
    steps = atlantic.bridge(old, fit)
    caption = "Mature females at each step. Steps 4 and 5 take their scale partly from the prior on catchability."
    nb.save(steps, "assessment_bridge", caption)
    figure = plots.lines(
        steps.eval("ssn_millions = ssn / 1e6"), "year", "ssn_millions", hue="step", markers=False, log=True
    )
    nb.figure(figure, "assessment_bridge", caption)
    ends = steps[steps["year"] == settings.last_year].to_dict("records")
    sizes = (
        f"{end['ssn'] / 10**6:.0f} million at step {end['step'][0]}{' (held by a limit)' * end['held']}" for end in ends
    )
    nb.say(f"Mature females in {settings.last_year} number {', '.join(sizes)}.")


def beside_noaa(nb: Notebook, fit: pm.Fit, base: pd.DataFrame, scale_warning: str) -> None:
    nb.prose(
        "## Beside NOAA's 2023 assessment\n\nNOAA fitted Stock Synthesis from 1924, to catch by gear and to lengths that are "
        "not public. Its F is of other selectivities, so compare ratios and trends."
    )
    facts = nb.published("facts", "noaa_2023").pivot(index="year", columns="quantity", values="value")
    noaa, raw_dir = facts.reset_index(), nb.parameters["raw_dir"]
    if path := nb.parameters["noaa_file"] or stocksmart.find(raw_dir and nb.project.locate(raw_dir)):
        noaa = stocksmart.read_pups(nb.path(path))
    both = atlantic.beside_noaa(base, noaa)
    theirs_are = "NOAA" if path else f"NOAA's cited figures, {' and '.join(map(str, facts.index))} only"
    lacking = "The base run, with two years of NOAA's results. To compare their trends, download NOAA's whole series."
    caption = f"{"The base run and NOAA's." if path else lacking} {scale_warning}"
    nb.save(both, "assessment_beside_noaa", caption)
    shown = both[both.groupby("quantity")["noaa"].transform("count") > 0]
    figure = plots.lines(
        shown.assign(quantity=shown["quantity"].map(axis_label)),
        "year",
        "base_run",
        points="noaa",
        panel="quantity",
        labels=("Base run", theirs_are),
        ylabel="",
    )
    nb.figure(figure, "assessment_beside_noaa", caption)
    ours, theirs = assessment.Policy().status(fit), facts.iloc[-1]
    first = facts["pups"].iloc[0]
    nb.say(
        f"NOAA has {theirs['pups'] / 10**6:.0f} million pups in {theirs.name}: {theirs['pups'] / first:.0%} of those in "
        f"{facts.index[0]}, and {theirs['pups'] / theirs['pups_target']:.0%} of its target, with F at "
        f"{theirs['f'] / theirs['f_limit']:.0%} of F60%. The base run's figures are {ours['pups'] / 10**6:.0f} million, "
        f"{ours['pups_over_first']:.0%}, {ours['pups_ratio']:.0%} and {ours['f_ratio']:.0%}. NOAA's target is "
        f"{theirs['pups_target'] / first:.0%} of its pups in {facts.index[0]}, and ours {ours['pups_target'] / fit.pups[0]:.0%}."
    )


def beside_swept_area(nb: Notebook, fit: pm.Fit, scale_warning: str) -> None:
    nb.prose(
        "## Beside the swept-area method\n\nSARC 37 raised the spring survey's catch to the whole shelf. The model is fitted "
        "to the same survey, so this shows how it smooths it, and is no independent test."
    )
    both = atlantic.beside_swept_area(fit, swept_area.spring_survey_from(nb.derived))
    caption = f"Females of 80 cm or more: the model, and three-year means of the swept area. {scale_warning}"
    nb.save(both, "assessment_beside_swept_area", caption, basis="reconstructed")
    figure = plots.lines(
        both, "year", "model_t", points="swept_area_t", labels=("Base run", "Swept area"), ylabel="Biomass (t)"
    )
    nb.figure(figure, "assessment_beside_swept_area", caption, basis="reconstructed")

"""The default stock's base run beside three other assessments of it. These sections end the notebook's appendix."""

import pandas as pd

from dogfish_core import Notebook, assessment
from dogfish_core import model as pm
from dogfish_core.io import stocksmart
from dogfish_core.report import assessment_figures, axis_label, plots
from dogfish_core.studies import atlantic, canada
from dogfish_core.survey import swept_area

CANADA, RUN, SEARCH = "csas_2007_089", "2", (12, 2007)  # the search for which a minimum is saved


def audit(nb: Notebook, fit: pm.Fit, ensemble: assessment.Ensemble, history: pd.DataFrame, scale_warning: str) -> None:
    if not nb.result("assessment_data", "assessment_stock")["default_data"].all():
        return
    official_index(nb, ensemble)
    trials = nb.read("data/settings/assessment_trials.csv")
    nb.save(trials, "assessment_trials", f"The runs that were tried in shaping the base run. {scale_warning}")
    nb.estimable([bridge], lambda compare: compare(nb, fit), "The bridge from the 2007 model")
    beside_noaa(nb, fit, history.query("run == 'base'"), scale_warning)
    nb.estimable([beside_swept_area], lambda compare: compare(nb, fit, scale_warning), "The swept-area biomass")


def official_index(nb: Notebook, ensemble: assessment.Ensemble) -> None:
    official = atlantic.official_index(nb.published("later_surveys", "noaa_2023"))
    expected = ensemble.table(lambda fit: pm.checking.fitted_indices(fit, official))
    later = pm.checking.later_values(expected.merge(official[["survey", "year"]]), official["year"].min() - 1)
    caption = (
        "NEFSC's index of females, in tonnes, over what the members expect, and the share whose 95% limits hold it. "
        "Values within the model's years are fitted."
    )
    nb.save(later, "assessment_official_index", caption)


def bridge(nb: Notebook, fit: pm.Fit) -> None:
    nb.prose(
        "### A bridge from the 2007 model to the base run\n\nThat model saw Canada's survey and the Canadian and foreign landings. "
        "Each step changes one thing, and all but the last end in 2006."
    )
    settings = pm.settings_by_run(nb.text("data/settings/population_model.yaml"))[RUN]
    catch = canada.canadian_catch(nb.published("table_8", CANADA), nb.published("table_9", CANADA))
    indices = canada.canadian_indices(nb.derived("dfo_survey_indices"), nb.published("table_17", CANADA))
    model = pm.build_model(settings, catch, indices, canada.canadian_lengths(nb.derived("dfo_survey_lengths")))
    old = pm.fit_model(model, *SEARCH, saved=pm.saved_starts(nb.text("data/settings/saved_starts.json")))
    steps = atlantic.bridge(old, fit)
    caption = "Mature females at each step to the base run. Steps 4 and 5 take their scale partly from the prior on catchability."
    nb.save(steps, "assessment_bridge", caption)
    figure = plots.lines(
        steps.eval("ssn_millions = ssn / 1e6"), "year", "ssn_millions", hue="step", markers=False, log=True
    )
    nb.figure(assessment_figures.of_base(figure), "assessment_bridge", caption)
    ends = steps[steps["year"] == settings.last_year].to_dict("records")
    sizes = (
        f"{end['ssn'] / 10**6:.0f} million at step {end['step'][0]}{' (held by a limit)' * end['held']}" for end in ends
    )
    nb.say(f"Mature females in {settings.last_year} number {', '.join(sizes)}.")


def beside_noaa(nb: Notebook, fit: pm.Fit, base: pd.DataFrame, scale_warning: str) -> None:
    nb.prose(
        "### The base run beside NOAA's 2023 assessment\n\nDo the two agree? NOAA's F is of other selectivities, so compare "
        "ratios and trends."
    )
    facts = nb.published("facts", "noaa_2023").pivot(index="year", columns="quantity", values="value")
    noaa, raw_dir = facts.reset_index(), nb.parameters["raw_dir"]
    if path := nb.parameters["noaa_file"] or stocksmart.find(raw_dir and nb.project.locate(raw_dir)):
        noaa = stocksmart.read_pups(nb.path(path))
    both = assessment.evidence.marked(atlantic.beside_noaa(base, noaa), fit.model.settings)
    theirs_are = "NOAA" if path else f"NOAA's cited figures, of {len(facts)} years only"
    lacking = "The base run, with a few cited figures of NOAA's. To compare their trends, download NOAA's whole series."
    assumed = assessment.evidence.assumed_catches(fit.model.settings)
    caption = f"{"The base run and NOAA's." if path else lacking} {assumed} {scale_warning}"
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
    figure = assessment_figures.of_base(assessment_figures.with_assumed(figure, both))
    nb.figure(figure, "assessment_beside_noaa", caption)
    same_year(nb, fit, facts)


def same_year(nb: Notebook, fit: pm.Fit, facts: pd.DataFrame) -> None:
    """NOAA's last year beside that year of ours, both against F60%."""
    first_year, year = facts["pups"].dropna().index[[0, -1]]
    track = assessment.Policy().track(fit).set_index("year")
    if not {first_year, year} <= set(track.index):
        return nb.say("", unless=f"The base run lacks NOAA's years, {first_year} and {year}.")
    pups = pd.Series(fit.pups, fit.model.settings.years)
    ours, theirs = track.loc[year], facts.loc[year]
    nb.say(
        f"For {year}, NOAA has {theirs['pups'] / 10**6:.0f} million pups and the base run {pups[year] / 10**6:.0f} million. "
        f"Those are {theirs['pups'] / facts['pups'][first_year]:.0%} and {pups[year] / pups[first_year]:.0%} of their pups in "
        f"{first_year}. Against the pups that F60% leaves in the long run, they are "
        f"{theirs['pups'] / theirs['pups_target']:.0%} and {ours['pups_ratio']:.0%}. "
        f"Their F in {year} is {theirs['f'] / theirs['f_limit']:.0%} and {ours['f_ratio']:.0%} of F60%."
    )


def beside_swept_area(nb: Notebook, fit: pm.Fit, scale_warning: str) -> None:
    nb.prose(
        "### The base run beside the swept-area method\n\nSARC 37 raised the spring survey's catch to the whole shelf. The model is fitted "
        "to the same survey, so this shows how it smooths it, and is no independent test."
    )
    both = atlantic.beside_swept_area(fit, swept_area.spring_survey_from(nb.derived))
    caption = f"Females of 80 cm or more: the base run, and three-year means of the swept area. {scale_warning}"
    nb.save(both, "assessment_beside_swept_area", caption, basis="reconstructed")
    figure = plots.lines(
        both, "year", "model_t", points="swept_area_t", labels=("Base run", "Swept area"), ylabel="Biomass (t)"
    )
    nb.figure(assessment_figures.of_base(figure), "assessment_beside_swept_area", caption, basis="reconstructed")

"""The default stock's base run beside three other assessments of it. None of them was fitted, or used to choose it."""

import pandas as pd

from dogfish_core import Notebook
from dogfish_core import model as pm
from dogfish_core.io import stocksmart
from dogfish_core.report import axis_label, plots
from dogfish_core.studies import atlantic, canada
from dogfish_core.survey import swept_area

CANADA, RUN, SEARCH = "csas_2007_089", "2", (12, 2007)  # the search for which a minimum is saved


def audit(nb: Notebook, fit: pm.Fit, history: pd.DataFrame, scale_warning: str) -> None:
    if not nb.result("assessment_data", "assessment_stock")["default_data"].all():
        return
    nb.prose(
        "## How the base run was chosen\n\nThe required checks, and a rule for choosing among four candidates, were written "
        "down before any was fitted. Every shape but the last failed one, and the last lies between two that failed narrowly. "
        "This is the record of those runs; `docs/methods/assessment.md` has the rule and the reasons."
    )
    nb.table(
        nb.read("data/settings/assessment_trials.csv"),
        "assessment_trials",
        f"Every run that was tried. {scale_warning}",
        digits=2,
    )
    nb.estimable([bridge], lambda compare: compare(nb, fit), "The bridge from the 2007 model")
    beside_noaa(nb, fit, history.query("run == 'base'"), scale_warning)
    nb.estimable([beside_swept_area], lambda compare: compare(nb, fit, scale_warning), "The swept-area biomass")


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
    cited = "" if path else " cited figures (its whole series is drawn if noaa_file gives it)"
    caption = f"The base run and NOAA's{cited}. {scale_warning}"
    nb.save(both, "assessment_beside_noaa", caption)
    shown = both[both.groupby("quantity")["noaa"].transform("count") > 0]
    figure = plots.lines(
        shown.assign(quantity=shown["quantity"].map(axis_label)),
        "year",
        "base_run",
        points="noaa",
        panel="quantity",
        labels=("Base run", "NOAA"),
        ylabel="",
    )
    nb.figure(figure, "assessment_beside_noaa", caption)
    ours, theirs = pm.Policy().status(fit), facts.iloc[-1]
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

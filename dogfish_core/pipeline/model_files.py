"""What the notebooks on the 2007 model read: the user's file where a parameter names one, and else the Canadian data."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from dogfish_core import model as pm
from dogfish_core.errors import InputError, check_choice
from dogfish_core.pipeline.notebook import Notebook
from dogfish_core.report.ledger import BASES
from dogfish_core.studies import canada
from dogfish_core.tables import Column

BASIS_COLUMN = Column("basis", "label", optional=True, choices=BASES)


@dataclass(frozen=True, eq=False)
class ModelInput:
    """The runs and their three tables. `example` names the run to show in detail.

    `printed_basis` is the basis of a result that uses no survey record.
    """

    runs: dict[str, pm.Settings]
    example: str
    catch: pd.DataFrame
    indices: pd.DataFrame
    lengths: pd.DataFrame
    catch_basis: str
    printed_basis: str
    index_units: str


@dataclass(frozen=True, eq=False)
class EarlierFits:
    """The population model's fits, and the name of the `chosen` one. They are `canadian` if they are the document's runs."""

    fits: dict[str, pm.Fit]
    chosen: str
    canadian: bool


def read_model_input(nb: Notebook) -> ModelInput:
    """The input of the notebook on the population model, by its parameters."""
    given = nb.parameters
    runs = _runs(nb)
    printed_basis = nb.ledger.input_basis or "published"
    example = given["example_model"] or ("5" if canada.is_appendix(runs) else next(iter(runs)))
    check_choice("example_model", example, runs)
    catch, indices, lengths = _catch(nb), _indices(nb, runs[example]), _lengths(nb)
    tables = {"model_catch_file": catch, "model_indices_file": indices, "model_lengths_file": lengths}
    defaults = canada.name_defaults(tables, given)
    if 0 < len(defaults) < len(tables):
        nb.say(f"Your files are fitted with the default spiny dogfish data in place of {' and '.join(defaults)}.")
    catch_basis = "survey" if given["model_catch_file"] else printed_basis
    canadian_units = "in total numbers or, for the sentinel survey, per set"
    units = "in their own units" if given["model_indices_file"] else canadian_units
    return ModelInput(runs, example, catch, indices, lengths, catch_basis, printed_basis, units)


def read_saved_starts(nb: Notebook) -> pm.SavedStarts | None:
    """The minima of `saved_starts_file`, unless that parameter is empty."""
    path = nb.parameters["saved_starts_file"]
    return pm.saved_starts(nb.text(path), path) if path else None


def choose_fit(nb: Notebook, fits_json: str, parameter: str) -> EarlierFits:
    """The saved fits, with the one that `parameter` names: by default Model 2, or the first run of another stock."""
    fits = pm.fits_from_json(fits_json)
    canadian = canada.is_appendix({name: fit.model.settings for name, fit in fits.items()})
    chosen = nb.parameters[parameter] or ("2" if canadian else next(iter(fits)))
    check_choice(parameter, chosen, fits)
    return EarlierFits(fits, chosen, canadian)


def read_evidence(nb: Notebook, canadian_results: tuple[pd.DataFrame, pd.DataFrame] | None) -> canada.Evidence:
    """What the next iteration draws on. `canadian_results` are the dead discards and the tags; None for another stock."""
    given = nb.parameters
    known = _canadian_evidence(nb, *canadian_results) if canadian_results else {}
    files = [
        ("survey_details", given["survey_details_file"], canada.SURVEY_DETAIL_COLUMNS),
        ("length_spread", given["length_spread_file"], pm.BIOLOGY_COLUMNS),
        ("dead_discards", given["model_discards_file"], pm.CATCH_COLUMNS),
    ]
    known |= {name: nb.read(path, columns) for name, path, columns in files if path}
    assumptions = canada.Assumptions(
        least_width_years=given["least_width_years"],
        least_width_cm=given["least_width_cm"],
        index_process_sd=given["index_process_sd"],
        recruitment_log_sd=given["recruitment_log_sd"],
        pups_per_year=given["pups_per_year"] or (canada.PUPS_PER_YEAR if canadian_results else None),
    )
    return canada.Evidence(**known, assumptions=assumptions)


def _runs(nb: Notebook) -> dict[str, pm.Settings]:
    settings_file, biology_file = nb.parameters["model_settings_file"], nb.parameters["model_biology_file"]
    runs = pm.settings_by_run(nb.text(settings_file), settings_file)
    if not biology_file:
        return runs
    biology = nb.read(biology_file, [*pm.BIOLOGY_COLUMNS, BASIS_COLUMN])
    return {name: pm.with_biology(settings, biology) for name, settings in runs.items()}


def _catch(nb: Notebook) -> pd.DataFrame:
    path, us_landings = nb.parameters["model_catch_file"], nb.parameters["us_landings"]
    if not path:
        return canada.canadian_catch(nb.published("table_8"), nb.published("table_9"), us_landings)
    if us_landings:
        raise InputError("us_landings adds to Tables 8 and 9 only; put the US landings in model_catch_file instead")
    return nb.read(path, pm.CATCH_COLUMNS)


def _indices(nb: Notebook, settings: pm.Settings) -> pd.DataFrame:
    if path := nb.parameters["model_indices_file"]:
        return pm.with_survey(nb.read(path), settings)
    return canada.canadian_indices(nb.derived("dfo_survey_indices"), nb.published("table_17"))


def _lengths(nb: Notebook) -> pd.DataFrame:
    if path := nb.parameters["model_lengths_file"]:
        return nb.read(path, pm.LENGTH_COLUMNS)
    return canada.canadian_lengths(nb.derived("dfo_survey_lengths"))


def _canadian_evidence(nb: Notebook, dead_discards: pd.DataFrame, tags: pd.DataFrame) -> dict[str, Any]:
    dfo, nefsc = nb.derived("dfo_survey_indices"), nb.derived("nefsc_survey_indices")
    dfo_lengths, nefsc_by_sex = nb.derived("dfo_survey_lengths"), nb.derived("nefsc_indices_by_sex")
    releases, years_at_liberty = nb.parameters["tag_releases"], nb.parameters["years_at_liberty"]
    return {
        "survey_details": canada.survey_details(dfo, dfo_lengths, nefsc, nefsc_by_sex),
        "length_spread": canada.length_spread(nb.published("table_a1_1")),
        "dead_discards": canada.discards_as_catch(dead_discards),
        "second_area": canada.UsWaters(nb.published("table_8"), nefsc, tags, releases, years_at_liberty),
    }

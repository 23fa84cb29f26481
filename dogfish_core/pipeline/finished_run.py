"""An assessment, opened from the folder of a finished run."""

from pathlib import Path
from typing import Any

import pandas as pd

from dogfish_core.assessment.assessing import Assessment
from dogfish_core.assessment.preparing import AssessmentData
from dogfish_core.assessment.saving import data_from_json, data_of_earlier_release
from dogfish_core.assessment.terms import Terms
from dogfish_core.compilation_cache import keep_compilations
from dogfish_core.errors import InputError
from dogfish_core.model.fitting.fit import Fit
from dogfish_core.model.fitting.storage import fits_from_json, models_from_json
from dogfish_core.pipeline import cache, store
from dogfish_core.pipeline.project import file_hash
from dogfish_core.report import tables

INPUTS = "assessment_inputs.json"
MODELS = ("assessment_models.json", "assessment_member_models.json")
FITS = ("assessment_fits.json", "assessment_member_fits.json")
# The tables that stand in for `INPUTS` in a run of an earlier release.
EARLIER_TABLES = {
    "catch": "catch",
    "indices": "indices",
    "design": "members",
    "warnings": "warnings",
    "defaults": "defaults",
}
TABLED = {"headline": "tables/assessment_headline.csv", "record": "tables/assessment_record.csv"}
AGAIN = "`dogfish run assessment_advice`"


def load_assessment(folder: str | Path, scheduler: str = "") -> Assessment:
    """What `assess` gives, from the results of the assessment's notebooks. Nothing is fitted again.

    Its advice is on that run's terms. A `scheduler` is for later fits, such as those of a what-if.
    """
    folder = Path(folder).expanduser()
    if missing := [name for name in (*MODELS, *FITS) if not (folder / name).is_file()]:
        raise InputError(
            f"{folder} has no {missing[0]}; give the folder of results that {AGAIN} wrote, such as reports"
        )
    fit_record = store.read_record(folder, "assessment_fit")
    _check_fits_are_current(folder, fit_record)
    keep_compilations()
    fitted: dict[str, Fit] = {}
    for name in FITS:
        fitted |= _opened(folder / name, fits_from_json)
    of_fit = fit_record.get("parameters", {})
    advice_record = store.read_record(folder, "assessment_advice")
    of_advice = advice_record.get("parameters", {})
    assessment = Assessment(
        data=_load_data(folder),
        weighting=of_fit.get("assessment_weighting", "francis"),
        starts=of_fit.get("assessment_starts", 3),
        seed=of_advice.get("seed", of_fit.get("seed", 2007)),
        scheduler=scheduler,
        terms=Terms.from_parameters(of_advice),
        draws=of_advice.get("advice_member_draws", Assessment.draws),
        fitted=fitted,
    )
    if _advice_still_holds(folder, advice_record):
        for name, path in TABLED.items():
            assessment.advice().tabled[name] = tables.from_csv(folder / path).drop(columns="basis", errors="ignore")
    return assessment


def _advice_still_holds(folder: Path, record: dict[str, Any]) -> bool:
    """Whether drawing again would give the same tables: they are as this software wrote them, from these fits."""
    if record.get("software") != cache.versions():
        return False
    hashes = {name.removeprefix("{out}/"): digest for name, digest in (record["inputs"] | record["outputs"]).items()}
    return all(hashes.get(name, "") == file_hash(folder / name) for name in (MODELS[1], FITS[1], *TABLED.values()))


def _load_data(folder: Path) -> AssessmentData:
    """The checked tables and the models that the notebook on the data saved there."""
    models, members = (_opened(folder / name, models_from_json) for name in MODELS)
    if INPUTS in store.read_record(folder, "assessment_data").get("outputs", [INPUTS]) and (folder / INPUTS).is_file():
        return _opened(folder / INPUTS, lambda text: data_from_json(text, models, members, "it"))
    saved = {part: _table(folder, f"assessment_{name}") for part, name in EARLIER_TABLES.items()}
    return data_of_earlier_release(saved, models, members)


def _opened(path: Path, read: Any) -> Any:
    try:
        return read(path.read_text(encoding="utf-8", errors="replace"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _table(folder: Path, name: str) -> pd.DataFrame:
    path = folder / "tables" / f"{name}.csv"
    if not path.is_file():
        raise InputError(f"{folder} has no tables/{path.name}; restore it, or run {AGAIN} again")
    table = tables.from_csv(path)
    return table.astype({column: str for column in ("fleet", "survey") if column in table})


def _check_fits_are_current(folder: Path, fit_record: dict[str, Any]) -> None:
    for name in MODELS:
        fitted_hash = fit_record.get("inputs", {}).get(f"{{out}}/{name}")
        if fitted_hash and fitted_hash != file_hash(folder / name):
            raise InputError(f"{folder}: the data or settings have changed since the fits were made; run {AGAIN} again")

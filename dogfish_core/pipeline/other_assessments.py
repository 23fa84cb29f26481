"""The assessment that a notebook sets beside this run's: a what-if, or an earlier one."""

from dataclasses import replace
from typing import Any

import pandas as pd

from dogfish_core.assessment.assessing import Assessment
from dogfish_core.assessment.reading import Tables
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.pipeline.finished_run import FITS, load_assessment
from dogfish_core.pipeline.notebook import Notebook
from dogfish_core.studies.atlantic import inputs as atlantic


def asked_what_if(nb: Notebook, is_default_stock: bool) -> dict[str, Any]:
    """The arguments of `what_if`, from the notebook's parameters. The default stock has an example, if none is set."""
    given = nb.parameters
    asked = {part: nb.read(path) for part in Tables._fields if (path := given[f"what_if_{part}_file"])}
    if asked or given["what_if_changes"] or given["what_if_without"]:
        without = [each if isinstance(each, list) else str(each) for each in given["what_if_without"]]
        return asked | {"changes": given["what_if_changes"], "without": without}
    if not is_default_stock:
        raise NotEstimable("nothing was asked; give what_if_changes, what_if_without or another table")
    nb.say("No change was asked for, so this is an example.")
    return {"without": [atlantic.EXAMPLE_WITHOUT]}


def earlier_assessment(nb: Notebook, today: Assessment, is_default_stock: bool) -> Assessment:
    """The run in `update_earlier_dir`. Without one, it is the default stock's of 2022, or today's without its last year."""
    if folder := nb.parameters["update_earlier_dir"]:
        return _from_folder(nb, folder, today.scheduler)
    if is_default_stock and set(atlantic.LEVELS_OF_2022) <= set(today.data.design):
        nb.say("The old assessment is that of 2022, fitted again here. It had half of today's members.")
        of_2022: dict[str, Any] = atlantic.as_of_2022(today.data.catch, today.data.indices)
        return _with_levels(today, atlantic.LEVELS_OF_2022).what_if(**of_2022)
    last_year = today.ensemble.first.model.settings.last_year
    nb.say(f"No earlier run was given, so the old assessment is this one, refitted without {last_year} or later years.")
    earlier: dict[str, Any] = {
        part: table[table["year"] < last_year] for part, table in today.data.tables.given.items()
    }
    return today.what_if({"last_year": last_year - 1}, **earlier)


def _from_folder(nb: Notebook, folder: str, scheduler: str) -> Assessment:
    found = nb.project.locate(folder)
    if found.resolve() in (nb.project.out, nb.project.final):
        raise InputError(f"update_earlier_dir is this run's own folder, {folder}; give this run another, with --out")
    earlier = load_assessment(found, scheduler)
    for name in FITS:
        nb.path(found / name)
    return earlier


def _with_levels(assessment: Assessment, levels: dict[str, str]) -> Assessment:
    """Only the members that have these levels."""
    data = assessment.data
    design = data.design[data.design[list(levels)].eq(pd.Series(levels)).all(axis=1)].reset_index(drop=True)
    members = {name: data.members[name] for name in design["run"]}
    return replace(assessment, data=replace(data, members=members, design=design.assign(weight=1 / len(design))))

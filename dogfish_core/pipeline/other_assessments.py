"""The assessment that a notebook sets beside this run's: a what-if, or an earlier one."""

from typing import Any

from dogfish_core.assessment.assessing import Assessment
from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.pipeline.finished_run import FITS, load_assessment
from dogfish_core.pipeline.notebook import Notebook
from dogfish_core.studies.atlantic.inputs import EXAMPLE_WITHOUT

TABLES = ("catch", "indices", "lengths")


def asked_what_if(nb: Notebook, is_default_stock: bool) -> dict[str, Any]:
    """The arguments of `what_if`, from the notebook's parameters. The default stock has an example, if none is set."""
    given = nb.parameters
    asked = {part: nb.read(path) for part in TABLES if (path := given[f"what_if_{part}_file"])}
    if asked or given["what_if_changes"] or given["what_if_without"]:
        without = [each if isinstance(each, list) else str(each) for each in given["what_if_without"]]
        return asked | {"changes": given["what_if_changes"], "without": without}
    if not is_default_stock:
        raise NotEstimable("nothing was asked; give what_if_changes, what_if_without or another table")
    nb.say("No change was asked for, so this is an example.")
    return {"without": [EXAMPLE_WITHOUT]}


def earlier_assessment(nb: Notebook, today: Assessment) -> Assessment:
    """The run in `update_earlier_dir`; or else today's assessment again, without its last year of data."""
    if folder := nb.parameters["update_earlier_dir"]:
        found = nb.project.locate(folder)
        if found.resolve() in (nb.project.out, nb.project.final):
            raise InputError(
                f"update_earlier_dir is this run's own folder, {folder}; give this run another, with --out"
            )
        earlier = load_assessment(found, today.scheduler)
        for name in FITS:
            nb.path(found / name)
        return earlier
    last_year = today.ensemble.first.model.settings.last_year
    nb.say(f"No earlier run was given, so the old assessment is this one, refitted without {last_year} or later years.")
    tables = {
        part: table[table["year"] < last_year]
        for part, table in today.data.tables._asdict().items()
        if table is not None
    }
    return today.what_if({"last_year": last_year - 1}, **tables)

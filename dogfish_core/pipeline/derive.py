"""The agencies' files to the survey-wide estimates and catch tables of data/derived."""

import hashlib
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from dogfish_core.compilation_cache import cache_folder
from dogfish_core.cpue import nefsc_index
from dogfish_core.errors import InputError, NotEstimable, check_choice
from dogfish_core.io import dfo, extracts, nefsc, stocksmart
from dogfish_core.io.published import read_published
from dogfish_core.pipeline import store
from dogfish_core.pipeline.cache import versions
from dogfish_core.pipeline.project import Project, file_hash
from dogfish_core.report.tables import to_csv
from dogfish_core.studies.us import catch_history
from dogfish_core.survey import atlas, gulf, maritimes, northeast
from dogfish_core.tables.notes import collected, tell

_DIGITS = 8
# What a user may state about the files, or ask for. Each has a flag: --dfo-counts, and so on.
OPTIONS = {
    "dfo_counts": ("raw", "standardised"),
    "dfo_new_net": ("apart", "calibrated"),
    "nefsc_state": ("raw", "calibrated"),
}
Options = Mapping[str, str]
Build = Callable[[list[Path], Options], dict[str, pd.DataFrame]]


@dataclass(frozen=True)
class Recipe:
    """How to make the tables whose names start with `prefix`."""

    prefix: str
    needs: str
    find: Callable[[Path], list[Path]]
    build: Build
    printed: tuple[str, ...] = ()  # the files of data/published that it also reads


def _dfo(files: list[Path], options: Options) -> dict[str, pd.DataFrame]:
    records = dfo.read_dfo(files, counts=options.get("dfo_counts", ""))
    return maritimes.derive(records, new_net=options.get("dfo_new_net", "apart")) | atlas.dfo_tables(records)


def _nefsc(files: list[Path], options: Options) -> dict[str, pd.DataFrame]:
    sources = nefsc.read_nefsc(files, state=options.get("nefsc_state", ""))
    mapped = [source for source in sources if source.sets["season"].isin(northeast.SEASONS).any()]
    return northeast.derive(sources) | (atlas.nefsc_tables(mapped) if mapped else {})


def _smooth_dogfish(files: list[Path], options: Options) -> dict[str, pd.DataFrame]:
    try:
        return nefsc_index.derive(nefsc.read_nefsc(files, nefsc.SMOOTH_DOGFISH, state=options.get("nefsc_state", "")))
    except NotEstimable:  # files cut to spiny dogfish, or to spring, still serve the other recipe
        return {}


def _find_classes(folder: Path) -> list[Path]:
    counts = extracts.find(folder, extracts.LENGTH_CLASSES)
    return [*counts, *tows] if counts and (tows := nefsc.find_files(folder)) else []


def _length_classes(files: list[Path], options: Options) -> dict[str, pd.DataFrame]:
    sources, counts = nefsc.read_nefsc(files[1:]), extracts.read_length_classes(files[0])
    try:
        return {"nefsc_length_classes": northeast.length_classes(sources, counts)}
    except NotEstimable:  # a region's files, or later years', still serve the other recipes
        return {}


def _find_catches(folder: Path) -> list[Path]:
    fao, noaa = extracts.find(folder, extracts.CAPTURE), stocksmart.find(folder)
    return [*fao, folder / noaa.relative_to(folder.absolute())] if fao and noaa else []


def _catch(files: list[Path], options: Options) -> dict[str, pd.DataFrame]:
    table_8 = read_published(_published(), "csas_2007_089", "table_8")
    fao, noaa_t = extracts.read_fao_landings(files[0]), stocksmart.read_catches(files[1], catch_history.ASSESSMENTS)
    return {"catch_by_fleet": catch_history.catch_by_fleet(table_8, fao, noaa_t)}


def _fishery_lengths(files: list[Path], options: Options) -> dict[str, pd.DataFrame]:
    return {"fishery_lengths": catch_history.length_proportions(extracts.read_fishery_lengths(files[0]))}


def _us_landings(files: list[Path], options: Options) -> dict[str, pd.DataFrame]:
    landings = extracts.read_us_landings(files[0])
    return {f"us_landings_by_{by}": _shares(landings, by) for by in ("gear", "quarter")}


def _shares(landings: pd.DataFrame, by: str) -> pd.DataFrame:
    """Each class's share of a year's landings. A class that landed nothing has a row too."""
    tonnes = landings.pivot_table("landings_t", "year", by, aggfunc="sum", fill_value=0.0)
    total_t = tonnes.sum(axis="columns").loc[lambda total: total > 0]
    shares = tonnes.loc[total_t.index].div(total_t, axis="index").stack().reset_index(name="share")
    return shares.assign(year_total_t=shares["year"].map(total_t))


def _gulf(files: list[Path], options: Options) -> dict[str, pd.DataFrame]:
    sets = extracts.read_gulf_survey(files[0])
    return {"gulf_survey_index": gulf.index(sets), "gulf_square_means": gulf.square_means(sets)}


def _from_extract(prefix: str, name: str, build: Build) -> Recipe:
    return Recipe(prefix, name, lambda folder: extracts.find(folder, name), build)


def _published() -> Path:
    return Project.find().root / "data/published"


_DFO_FILES, _NEFSC_FILES = f"DFO's {', '.join(dfo.TABLES)}", "NEFSC's survdat or portal files"
RECIPES = (
    Recipe("dfo_", _DFO_FILES, dfo.find_files, _dfo),
    Recipe("nefsc_length_classes", f"{extracts.LENGTH_CLASSES} with {_NEFSC_FILES}", _find_classes, _length_classes),
    Recipe("nefsc_", _NEFSC_FILES, nefsc.find_files, _nefsc),
    Recipe("smooth_", _NEFSC_FILES, nefsc.find_files, _smooth_dogfish),
    Recipe(
        "catch_by_fleet",
        f"FAO's {extracts.CAPTURE} with NOAA's {stocksmart.NAME}",
        _find_catches,
        _catch,
        printed=("csas_2007_089/table_8.csv", "corrections.csv"),
    ),
    _from_extract("fishery_lengths", extracts.FISHERY_LENGTHS, _fishery_lengths),
    _from_extract("us_landings_by_", extracts.US_LANDINGS, _us_landings),
    _from_extract("gulf_", extracts.GULF_SURVEY, _gulf),
)


def available(raw_dir: Path) -> list[Recipe]:
    """The recipes whose files are in `raw_dir` or below it. Having none is an error."""
    if not raw_dir.is_dir():
        raise InputError(f"{raw_dir}: no such folder; give the folder that holds the survey files")
    recipes = [recipe for recipe in RECIPES if recipe.find(raw_dir)]
    if not recipes:
        raise InputError(f"{raw_dir}: holds no survey files; put there {_DFO_FILES}; or {_NEFSC_FILES}")
    return recipes


def checked(options: Options | None) -> dict[str, str]:
    """The options that are set, each one of its choices."""
    given = {name: value for name, value in (options or {}).items() if value}
    for name, value in given.items():
        check_choice("a key of raw_options", name, OPTIONS)
        check_choice(f"--{name.replace('_', '-')}", value, OPTIONS[name])
    return given


def build(recipe: Recipe, files: list[Path], options: Options | None = None) -> dict[str, bytes]:
    """A recipe's tables as CSV."""
    return rebuilt(recipe, files, options)[0]


def findings(recipe: Recipe, files: list[Path], options: Options | None = None) -> list[str]:
    """What the reader found the files to be, and what it left out."""
    return rebuilt(recipe, files, options)[1]


def rebuilt(recipe: Recipe, files: list[Path], options: Options | None) -> tuple[dict[str, bytes], list[str]]:
    """The tables and the findings. They are cached by the hashes of the files and the code, for all notebooks to share."""
    options = checked(options)
    known = [recipe.prefix, versions(), [(file.name, file_hash(file)) for file in files], sorted(options.items())]
    known.append(getattr(files, "findings", ()))  # which other copies were passed over
    known.append([(name, file_hash(_published() / name)) for name in recipe.printed])
    folder = cache_folder() / hashlib.sha256(repr(known).encode()).hexdigest()[:24]
    with store.locked(folder, wait_s=-1):
        if not (stored := store.read_json(folder / "tables.json")):
            with collected() as notes:
                tables = recipe.build(files, options)
            found = [*tables.get(f"{recipe.prefix}sources", {}).get("finding", ())]
            found += notes
            for file in files:  # findings go into the report, which names no folders
                found = [each.replace(str(file), file.name) for each in found]
            texts = {name: to_csv(table, _DIGITS).decode() for name, table in tables.items()}
            stored = {"tables": texts, "findings": list(dict.fromkeys(found))}
            store.write_all(folder, {"tables.json": store.to_json(stored)})
    return {name: text.encode() for name, text in stored["tables"].items()}, stored["findings"]


def derive_one(raw_dir: Path, name: str, options: Options | None = None) -> tuple[bytes | None, list[Path]]:
    """One table and the files it came from, or None if `raw_dir` lacks them. Each finding is a `DataWarning`."""
    its_recipe = next((recipe for recipe in RECIPES if name.startswith(recipe.prefix)), None)
    if its_recipe not in available(raw_dir) or not its_recipe:
        return None, []
    files = its_recipe.find(raw_dir)
    tables, found = rebuilt(its_recipe, files, options)
    for finding in found:
        tell(finding)
    if name == "nefsc_survey_indices" and "nefsc_indices_by_sex" not in tables:
        return _after_stored_seasons(tables[name]), files
    return tables.get(name), files


def _after_stored_seasons(winter: bytes) -> bytes:
    """The winter archive alone rebuilds none of the spring and fall tables, so their indices stay the stored ones too."""
    tell("The files hold only NEFSC's winter survey, so the spring and fall indices are the stored estimates.")
    stored = pd.read_csv(Project.find().root / "data/derived/nefsc_survey_indices.csv")
    seasons = [stored[stored["season"].isin(northeast.SEASONS)], pd.read_csv(io.BytesIO(winter))]
    return to_csv(pd.concat(seasons, ignore_index=True), _DIGITS)

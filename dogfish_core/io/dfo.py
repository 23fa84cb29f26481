"""DFO Maritimes' research survey: the full tables of any edition, as R files or CSV, or the open-data files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError, check_choice
from dogfish_core.io import dfo_state
from dogfish_core.io.dfo_files import TABLES, by_survey, described, find_files
from dogfish_core.io.dfo_sets import SET_KEY, in_fathoms, read_sets, set_id
from dogfish_core.io.rfiles import read_any
from dogfish_core.records import SurveyRecords
from dogfish_core.tables import KM2_PER_NMI2, Column, validate

__all__ = ["SPINY_DOGFISH", "TABLES", "DfoRecords", "find_files", "read_dfo"]

SPINY_DOGFISH = 220
_SPECIES = Column("spec", "integer")
_AMOUNTS = ["number", "weight_kg"]
_WEIGHTLESS = 20  # fish: a few pups can round to 0 kg, but more than this were not weighed
_NO_LENGTHS = pd.DataFrame(columns=["set_id", "sex", "length_cm", "number"]).astype(
    {"set_id": "str", "sex": "str", "length_cm": float, "number": float}
)
Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class DfoRecords(SurveyRecords):
    """With what the reader found, in sentences, and the sets of the comparative fishing experiments."""

    findings: tuple[str, ...] = ()
    comparative: pd.DataFrame = field(default_factory=pd.DataFrame)


def read_dfo(files: str | Path | Sequence[Path], species: int = SPINY_DOGFISH, counts: str = "") -> DfoRecords:
    """One species' valid random sets, lengths and strata, from a folder or from the result of `find_files`.

    Everything comes back per standard tow of 1.75 nmi. `counts` states that the file's catches are "raw" or
    "standardised"; left empty, it is worked out. A set with no catch row caught nothing. An empty cell is missing,
    and so is a count of 0 for a catch that was weighed.
    """
    if counts:
        check_choice("counts (--dfo-counts)", counts, dfo_state.STATES)
    paths = find_files(Path(files)) if isinstance(files, str | Path) else files
    if not paths:
        raise InputError(f"{files}: holds none of DFO's tables; put {', '.join(TABLES)} there")
    editions: dict[str, list[dict[str, Path]]] = {}
    for part in by_survey(paths):
        editions.setdefault(described(part["GSINF"])[2], []).append(part)
    read = [_edition(parts, species, counts) for parts in editions.values()]
    return DfoRecords(
        _joined([each.sets for each in read]),
        pd.concat(each.lengths for each in read),
        pd.concat(each.strata for each in read).drop_duplicates("stratum"),
        findings=(*getattr(paths, "findings", ()), *(finding for each in read for finding in each.findings)),
        comparative=pd.concat(each.comparative for each in read),
    )


def _edition(parts: list[dict[str, Path]], species: int, counts: str) -> DfoRecords:
    """The files of one edition, which share a state."""
    tables = [{name: read_any(path) for name, path in part.items()} for part in parts]
    open_data = "dataLF" not in parts[0]
    sets = _joined([read_sets(each["GSINF"], each["GSMISSIONS"], open_data) for each in tables])
    catches = _catches(tables, species)
    lengths = _NO_LENGTHS if open_data else _lengths(tables[0]["dataLF"], species)
    findings = [_named(parts, tables[0], sets), *_unmatched(tables, catches, lengths)]
    catches = catches.join(sets.set_index("set_id")["scale"], how="inner")
    catches["measured"] = lengths.groupby("set_id")["number"].sum()
    catches, lengths, states = _per_standard_tow(catches, lengths, counts, str(parts[0]["GSCAT"]))
    sets = sets.join(catches[_AMOUNTS], on="set_id")
    sets.loc[~sets["set_id"].isin(catches.index), _AMOUNTS] = 0.0
    findings += [*states, *_gaps(sets[sets["random"]])]
    strata = _strata(tables[0], sets)
    random, sets = sets["random"], sets.drop(columns=["random", "scale", "timed", "wild", "stratum_km2"])
    sets.attrs = tables[0]["GSINF"].attrs if len(tables) == 1 else {}  # so that later errors can name the file's rows
    return DfoRecords(sets[random], lengths, strata, findings=tuple(findings), comparative=sets[~random])


def _joined(sets: list[pd.DataFrame]) -> pd.DataFrame:
    """Several files' sets, each once. Errors then name a set in place of a row."""
    if len(sets) == 1:
        return sets[0]
    return pd.concat(sets).drop_duplicates("set_id").set_index("set_id", drop=False).rename_axis(None)


def _named(parts: list[dict[str, Path]], tables: Tables, sets: pd.DataFrame) -> str:
    """The edition, as a sentence."""
    held = f"{sets['random'].sum():,} sets of {sets['year'].min()}-{sets['year'].max()}"
    if "dataLF" not in tables:
        surveys = ", ".join(described(part["GSINF"])[1] for part in parts)
        edition = described(parts[0]["GSINF"])[2] or "undated"
        untyped = " They give no set's TYPE, so all are taken as valid random sets." * ("type" not in tables["GSINF"])
        return f"These are DFO's open-data files, {edition} edition ({surveys}), with {held}.{untyped}"
    fathoms, beside_raw = in_fathoms(tables["GSINF"], False), "totno_raw" in tables["GSCAT"]
    if fathoms and beside_raw and "dmin" in tables["GSINF"]:
        raise InputError(
            f"{parts[0]['GSCAT']}: is of the 2023 edition (it has TOTNO_RAW), but {parts[0]['GSINF'].name} is of a later "
            "one (it has no DEPTH_M), whose new sets would count as empty; take all five tables from one edition"
        )
    layout = "the layout of the 2023 edition" if beside_raw else "a layout of no known edition"
    layout = "the layout of the 2025 edition" if "calwt" in tables["GSCAT"] else layout
    depths = " Depths are in fathoms, as in DFO's database, and were converted to metres." if fathoms else ""
    return f"These are DFO's full tables, in {layout}, with {held} that are valid and random (TYPE 1).{depths}"


def _unmatched(tables: list[Tables], catches: pd.DataFrame, lengths: pd.DataFrame) -> list[str]:
    """Rows that another table should have, and lacks."""
    known = pd.concat(set_id(validate(each["GSINF"], SET_KEY)) for each in tables)
    if not catches.index.isin(known).any():
        source = tables[0]["GSCAT"].attrs["source"]
        raise InputError(f"{source}: no catch matches a set of GSINF ({_some(catches.index)}); check MISSION and SETNO")
    measured = pd.Index(lengths.loc[lengths["number"] > 0, "set_id"].unique())
    lost = {
        "Catches of sets that GSINF lacks were left out": catches.index.difference(known),
        "Lengths of sets that GSINF lacks were left out": measured.difference(known),
        "Sets with lengths but no row in GSCAT count as empty": measured.intersection(known).difference(catches.index),
    }
    advice = "Check that the tables are of one edition."
    return [f"{what}: {_some(ids)}. {advice}" for what, ids in lost.items() if len(ids)]


def _per_standard_tow(
    catches: pd.DataFrame, lengths: pd.DataFrame, stated: str, source: str
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    counts = dfo_state.of_counts(catches, stated, source)
    weights = dfo_state.State(stated, "this was stated") if stated else dfo_state.of_weights(catches, counts, source)
    findings = [counts.finding("counts"), weights.finding("weights")]
    if len(lengths):
        state = dfo_state.of_lengths(catches, counts)
        number = state.per_standard_tow(lengths["number"], lengths["set_id"].map(catches["scale"]))
        lengths = lengths.assign(number=number).dropna(subset="number")
        findings.append(state.finding("numbers at length"))
    number = counts.per_standard_tow(catches["totno"], catches["scale"])
    weight = weights.per_standard_tow(catches["totwgt"], catches["scale"])
    uncounted, unweighed = (number == 0) & (weight > 0), (weight == 0) & (number > _WEIGHTLESS)
    return catches.assign(number=number.mask(uncounted), weight_kg=weight.mask(unweighed)), lengths, findings


def _gaps(sets: pd.DataFrame) -> list[str]:
    number, weight = sets["number"], sets["weight_kg"]
    timed = sets["timed"] & (number > 0)
    gaps = {
        "A catch that was weighed but not counted is a missing count, not a zero": number.isna() & weight.notna(),
        "A catch that was counted but not weighed is a missing weight, not a zero": weight.isna() & number.notna(),
        "A catch with no amounts, or a raw one with no length of tow, is missing": number.isna() & weight.isna(),
        "Where a catch has no DIST, its tow's length is its duration times its speed, or 3.5 knots": timed,
        "A bottom temperature that the sea cannot have was left out": sets["wild"],
        "A set with no stratum is in no series": sets["stratum"].isna(),
    }
    return [f"{what}: {_some(sets.loc[where, 'set_id'])}." for what, where in gaps.items() if where.any()]


def _some(set_ids: pd.Series | pd.Index, shown: int = 5) -> str:
    names = [" set ".join(each.rsplit("-", 1)) for each in sorted(set_ids)[:shown]]
    return ", ".join(names) + (f" and {len(set_ids) - shown:,} more" if len(set_ids) > shown else "")


def _catches(tables: list[Tables], species: int) -> pd.DataFrame:
    """One row for each set. A survey in which the species was never caught is no fault if another has it."""
    amounts = [Column(name, minimum=0, blank=True) for name in ("totno", "totwgt")]
    raw = [Column(name, blank=True, optional=True) for name in ("totno_raw", "totwgt_raw")]
    files = [validate(each["GSCAT"], [_SPECIES]) for each in tables]
    files = [each for each in files if (each["spec"] == species).any()] or files
    key = [column.name for column in SET_KEY]
    catches = pd.concat(validate(_of_species(each, species), [*SET_KEY, *amounts, *raw], unique=key) for each in files)
    catches = catches.drop_duplicates(key)
    return catches.set_index(set_id(catches))


def _lengths(lengths: pd.DataFrame, species: int) -> pd.DataFrame:
    fish = [
        Column("fsex", "sex", blank=True),
        Column("flen", positive=True, typical=(15, 150)),
        Column("clen", minimum=0),
    ]
    lengths = validate(_of_species(lengths, species), [*SET_KEY, *fish])
    columns = {"sex": lengths["fsex"].fillna("unsexed"), "length_cm": lengths["flen"], "number": lengths["clen"]}
    return pd.DataFrame({"set_id": set_id(lengths), **columns})


def _strata(tables: Tables, sets: pd.DataFrame) -> pd.DataFrame:
    """From GSSTRATUM, or else from the sets' STRAT_AREA_KM2. It has no rows if neither is there."""
    if "GSSTRATUM" in tables:
        area = Column("area_nmi2", minimum=0, blank=True, typical=(50, 2000), aliases=("area",))
        stratum = Column("stratum", "label", aliases=("strat",))
        strata = validate(tables["GSSTRATUM"], [stratum, area], unique=["stratum"])
    else:
        strata = (sets.groupby("stratum")["stratum_km2"].first() / KM2_PER_NMI2).reset_index(name="area_nmi2")
    return strata.loc[strata["area_nmi2"] > 0, ["stratum", "area_nmi2"]]


def _of_species(table: pd.DataFrame, species: int) -> pd.DataFrame:
    table = validate(table, [_SPECIES])
    if not (table["spec"] == species).any():
        raise InputError(f"{table.attrs['source']}: has no row with SPEC {species}; check the species code")
    return table[table["spec"] == species]

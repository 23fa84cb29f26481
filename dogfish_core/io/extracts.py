"""Public extracts that fill gaps in the records: landings, two of NEFSC's tables of lengths, and DFO's Gulf survey."""

import zipfile
import zlib
from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError, NotEstimable
from dogfish_core.io.rfiles import read_any
from dogfish_core.tables import Column, validate

CAPTURE, FISHERY_LENGTHS, LENGTH_CLASSES = "capture.RData", "realFisheryLencomp.rda", "dogfish_prepped_data.zip"
US_LANDINGS, GULF_SURVEY = "comland_meatwt_deflated.RData", "GSL-S_clean.RData"
_NEFSC_CODES = [350, 352]  # unspecified and spiny dogfish; nearly all of the first is spiny
_GEARS = {"gillnet": "gillnet", "otter": "otter_trawl", "longline": "longline"}
_SPINY_CODES = ["DGS", "DGX", "DGZ"]  # the US and Canada have each booked it as unspecified dogfish in some years
_NORTHWEST_ATLANTIC, _WESTERN_CENTRAL_ATLANTIC, _US, _CANADA = 21, 31, 840, 124
_CLASSES = {"smalljuv": "small", "largejuv": "middle", "adult": "large"}
_AGAIN = "move it away, and run `dogfish download` again"


def find(folder: Path, name: str) -> list[Path]:
    """The file of this name that is nearest the top of a folder tree, or none."""
    return sorted(folder.rglob(name), key=lambda path: (len(path.parts), path))[:1]


def read_fao_landings(path: Path) -> pd.DataFrame:
    """Spiny dogfish in FishStat's `capture` table: year, fleet, landings_t. What FAO flags as unknown is blank."""
    table = validate(read_any(path), [Column("species", "label", blank=True)])
    columns = [*(Column(name, "integer") for name in ("year", "area", "country")), Column("value", minimum=0)]
    rows = validate(table[table["species"].isin(_SPINY_CODES)], [*columns, Column("status", "label")])
    southern_us = (rows["area"] == _WESTERN_CENTRAL_ATLANTIC) & (rows["country"] == _US)
    rows = rows[(rows["area"] == _NORTHWEST_ATLANTIC) | southern_us]
    rows = rows.assign(
        fleet=rows["country"].map({_US: "us_commercial", _CANADA: "canada"}).fillna("other_countries"),
        landings_t=rows["value"].mask(rows["status"] == "Q"),
    )
    return rows.groupby(["year", "fleet"], as_index=False)[["landings_t"]].sum(min_count=1)


def read_length_classes(path: Path) -> pd.DataFrame:
    """Uncalibrated numbers in each tow and class: haul (cruise-station-stratum), length_class, number."""
    try:
        table = pd.read_csv(path, usecols=["haulid", "lengthclass", "numlengthclass"], dtype={"numlengthclass": float})
        haul = table["haulid"].str.split("-", expand=True).astype(int).astype("str")
        names = haul[0].str.cat(haul[[1, 2]], sep="-")
    except (ValueError, KeyError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: is not the table of tows by length class ({error}); {_AGAIN}") from None
    classes = table["lengthclass"].map(_CLASSES)
    return pd.DataFrame({"haul": names, "length_class": classes, "number": table["numlengthclass"]})


def read_fishery_lengths(path: Path) -> pd.DataFrame:
    """Spiny dogfish in Georges Bank's commercial catch: year, gear, length_cm, number (raised, and not as sampled)."""
    table = validate(read_any(path), [Column(name, "label", blank=True) for name in ("name", "variable", "fishery")])
    rows = table[(table["name"] == "Spiny dogfish") & (table["variable"] == "abundance")]
    rows = validate(rows, [Column("year", "integer"), Column("lenbin", "integer"), Column("value", blank=True)])
    rows = rows.assign(gear=rows["fishery"].replace({"fixedGear": "fixed"}))
    return rows.rename(columns={"lenbin": "length_cm", "value": "number"})[["year", "gear", "length_cm", "number"]]


def read_us_landings(path: Path) -> pd.DataFrame:
    """US vessels' spiny dogfish in NEFSC's `comland` table: year, quarter, gear, landings_t (live weight)."""
    table = validate(read_any(path), [Column(name, blank=True) for name in ("nespp3", "us")])
    rows = table[table["nespp3"].isin(_NEFSC_CODES) & (table["us"] == 1)]
    if rows.empty:
        raise NotEstimable(f"{path}: has no US landings of dogfish (NESPP3 350 or 352); {_AGAIN}")
    columns = [Column("year", "integer"), Column("qy", "integer", minimum=1, maximum=4), Column("gear", "label")]
    rows = validate(rows, [*columns, Column("spplivmt", minimum=0)])
    rows = rows.assign(quarter=rows["qy"], gear=rows["gear"].map(_GEARS).fillna("other"), landings_t=rows["spplivmt"])
    return rows[["year", "quarter", "gear", "landings_t"]]


def read_gulf_survey(path: Path) -> pd.DataFrame:
    """Each tow of FISHGLOB's table, with its spiny dogfish: year, lat, lon, number, weight_kg.

    The table has a row for each tow and species, so a tow with no row for dogfish caught none.
    """
    tow = [Column("haul_id", "label"), Column("year", "integer"), Column("latitude"), Column("longitude")]
    catch = [
        Column("accepted_name", "label", blank=True),
        *(Column(name, minimum=0, blank=True) for name in ("num", "wgt")),
    ]
    table = validate(read_any(path), [*tow, *catch])
    table = table.rename(columns={"latitude": "lat", "longitude": "lon", "num": "number", "wgt": "weight_kg"})
    sets = table.drop_duplicates("haul_id").set_index("haul_id")[["year", "lat", "lon"]]
    dogfish = table[table["accepted_name"] == "Squalus acanthias"]
    caught = dogfish.groupby("haul_id")[["number", "weight_kg"]].sum(skipna=False).reindex(sets.index, fill_value=0.0)
    return sets.join(caught).reset_index(drop=True)

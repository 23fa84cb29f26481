"""Public extracts that fill gaps in the US records: FAO's landings, and two of NEFSC's tables of lengths."""

import zipfile
import zlib
from pathlib import Path

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.io.rfiles import read_any
from dogfish_core.tables import Column, validate

CAPTURE, FISHERY_LENGTHS, LENGTH_CLASSES = "capture.RData", "realFisheryLencomp.rda", "dogfish_prepped_data.zip"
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

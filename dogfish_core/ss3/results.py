"""What Stock Synthesis wrote: its estimates in the .par file, and its results in ss_summary.sso."""

import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.ss3.recruitment import groups
from dogfish_core.ss3.translation import Translation
from dogfish_core.tables.notes import mention
from dogfish_core.tables.text import decode, read_bytes

_DEVIATES = {"recdev_early": "early", "recdev1": "main", "recdev2": "main", "Fcast_recruitments": "late"}


class Summary(NamedTuple):
    """`series` has year, pups and recruits, in fish. `values` has the first number beside each label."""

    series: pd.DataFrame
    values: dict[str, float]


def found(folder: Path, *names: str) -> Path | None:
    """The first of these files that the folder has, in any case."""
    return next((path for name in names for path in sorted(folder.iterdir()) if path.name.lower() == name), None)


def par_file(folder: Path) -> Path | None:
    return found(folder, "ss3.par", "ss.par")


def start_from_par(to: Translation) -> None:
    """Puts the file's values in place of the control file's."""
    if (path := par_file(to.starter.folder)) is None:
        raise InputError(f"{to.starter.folder / 'ss3.par'}: not found; add it, or start from the control file's values")
    parts, years = _parts(path), groups(to)
    for name, lines in to.control.in_par.items():
        if len(values := parts.get(name, [])) != len(lines):
            raise InputError(
                f"{path}: it has {len(values)} values of {name}, and {to.control.path.name} has {len(lines)}; "
                "use the .par file that this control file gave"
            )
        for its, value in zip(lines, values, strict=True):
            its.value = min(max(value, its.low), its.high) if to.is_free(its) else value
    for name in _DEVIATES.keys() & parts.keys():
        values, own = parts[name], years[group := _DEVIATES[name]]
        if len(values) < len(own) or (len(values) > len(own) and group != "late"):
            raise InputError(
                f"{path}: it has {len(values)} values of {name}, for {len(own)} years; use this model's own"
            )
        to.control.from_par |= dict(zip(own, values, strict=False))
    mention(f"starting values: those of {path.name}")


def _parts(path: Path) -> dict[str, list[float]]:
    """The numbers under each heading. Those of `MGparm[1]` and `MGparm[2]` are one list."""
    parts: dict[str, list[float]] = {}
    values: list[float] = []
    for at, line in enumerate(decode(read_bytes(path), path, can_name=False).splitlines(), 1):
        if heading := re.match(r"\s*#\s*(\w+)(\[\d+\])?\s*:", line):
            values = parts.setdefault(heading[1].replace("SR_parm", "SRparm"), [])
        for word in line.partition("#")[0].split():
            if not abs(value := float(pd.to_numeric(word, errors="coerce"))) < float("inf"):
                raise InputError(f"{path}, line {at}: expected a number, but found {word[:40]!r}; correct it")
            values.append(value)
    return parts


def read_summary(folder: Path, years: range) -> Summary | None:
    """None if the folder has no results for these years."""
    if (path := found(folder, "ss_summary.sso")) is None:
        return None
    pairs = re.findall(r"^(\S+)[ \t]+(\S+)", read_bytes(path).decode("latin-1"), re.MULTILINE)
    values = pd.to_numeric(pd.Series(dict(reversed(pairs)), dtype=object), errors="coerce").dropna()
    columns = {
        name: values.reindex([f"{label}_{year}" for year in years])
        for name, label in {"pups": "SSB", "recruits": "Recr"}.items()
    }
    series = pd.DataFrame({"year": years} | {name: 1000 * own.to_numpy(float) for name, own in columns.items()})
    series = series.query("pups > 0 and recruits > 0").reset_index(drop=True)
    return Summary(series, values.to_dict()) if len(series) else None

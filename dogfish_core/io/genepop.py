"""Genepop files: a title line, the locus names, and then each population's fish under a line that says Pop."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from dogfish_core.errors import InputError
from dogfish_core.tables import Source
from dogfish_core.tables.reading import with_source
from dogfish_core.tables.text import decode, read_bytes

_GENOTYPE = re.compile(r"[0-9]{4}|[0-9]{6}|0+")
_ENDS_IN_GENOTYPE = re.compile(r",.*\b[0-9]{2,6}$")
_LOST_ITS_ZERO = re.compile(r"[1-9]0[1-9]")  # 0102, after a spreadsheet


class _Line(NamedTuple):
    number: int
    text: str


class _Malformed(Exception):
    def __init__(self, line: _Line, fault: str) -> None:
        super().__init__(f"line {line.number}: {fault}")


@dataclass
class _Fish:
    line: _Line
    label: str
    codes: list[_Line]  # each genotype with its own line's number, since a fish may run over several


@dataclass
class _Population:
    line: _Line
    name: str
    fish: list[_Fish]


def read_genepop(path: str | Path, population_names: Sequence[str] = (), encoding: str | None = None) -> pd.DataFrame:
    """A row for each fish and locus, in file order: population, fish_id, label, locus, allele_1 and allele_2.

    Alleles have two or three digits, and a missing one is empty. `fish_id` counts the file's fish from 1. Without
    `population_names`, a population takes the name on its Pop line, or else its last fish's label. A haploid locus
    is left out, with a `DataWarning`.
    """
    source = Source(path)
    lines = _lines(decode(read_bytes(path), path, encoding))
    start = next((at for at, line in enumerate(lines) if line.number > 1 and _opens_body(lines, at)), None)
    if start is None:
        raise InputError(f"{path}: has no line that says Pop; a Genepop file has a title, locus names, and then Pop")
    try:
        loci = _loci(lines[:start], lines[start : start + 2])
        populations = _populations(lines[start:], len(loci))
        all_fish = [fish for population in populations for fish in population.fish]
        _check_counts(all_fish, loci)
        loci = _without_haploid(all_fish, loci, source)
        _check_codes(all_fish, loci)
    except _Malformed as fault:
        raise InputError(f"{path}, {fault}") from None
    return with_source(_table(populations, _names(populations, population_names, path), loci), source)


def _lines(text: str) -> list[_Line]:
    """The lines that hold anything, without the quotes and the padding that a spreadsheet adds."""
    lines = []
    for number, raw in enumerate(re.split(r"\r*\n|\r", text.replace('"', "")), 1):
        line = raw.strip().rstrip(",; \t")
        if line:
            only_label = "," in raw and "," not in line and line.lower() != "pop"  # its genotypes may follow below
            lines.append(_Line(number, line + "," * only_label))
    return lines


def _opens_body(lines: list[_Line], at: int) -> bool:
    """Whether this is the first Pop line. A locus may be called Pop7, but then no fish comes next."""
    text = lines[at].text.lower()
    fish_next = any(_ENDS_IN_GENOTYPE.search(line.text) for line in lines[at + 1 : at + 2])
    return text == "pop" or (text.startswith("pop") and "," not in text and fish_next)


def _loci(header: list[_Line], body: list[_Line]) -> list[str]:
    named = [
        _Line(line.number, name.strip())
        for line in header
        for name in re.split(r"[,;\t]", line.text)
        if line.number > 1 and name.strip()
    ]
    if not named:
        raise _Malformed(body[0], "no locus names come before Pop; list them under the title, which is line 1")
    if header[0].number > 1:  # line 1 is blank: either the title is empty, or it comes next
        after_title = [name for name in named if name.number > header[0].number]
        named = after_title if after_title and len(after_title) == len(_fish(body[-1]).codes) else named
    for line in header[1:]:
        if re.search(r",\s*[0-9]{4,6}\s+[0-9]{4,6}\b", line.text):
            raise _Malformed(line, "genotypes come before the first Pop line; put Pop above this fish")
    seen: set[str] = set()
    for name in named:
        if name.text in seen:
            raise _Malformed(name, f"locus {name.text!r} is named twice; give each locus its own name")
        seen.add(name.text)
    return [name.text for name in named]


def _populations(body: list[_Line], n_loci: int) -> list[_Population]:
    populations: list[_Population] = []
    for line in body:
        above = populations[-1].fish if populations else []
        if not populations or _is_pop(line.text, n_loci):
            name = re.sub(r"^pop\b[\s:]*", "", line.text, flags=re.IGNORECASE)
            populations.append(_Population(line, name, []))
        elif "," in line.text:
            above.append(_fish(line))
        elif above and len(above[-1].codes) < n_loci and line.text[0].isdigit():
            above[-1].codes += _codes(line, line.text)
        else:
            raise _Malformed(line, f"{line.text[:30]!r} is neither Pop nor a fish; write a label, a comma, genotypes")
    for population in populations:
        if not population.fish:
            raise _Malformed(population.line, "no fish follow this Pop line; remove it")
    return populations


def _is_pop(text: str, n_loci: int) -> bool:
    """`Pop`, or `Pop Sambro`; but not a fish labelled Pop1, with or without its comma."""
    n_genotypes = sum(bool(_GENOTYPE.fullmatch(word)) for word in text.split())
    return text.lower().startswith("pop") and "," not in text and n_genotypes < n_loci


def _fish(line: _Line) -> _Fish:
    label, _, codes = line.text.partition(",")
    return _Fish(line, label.strip(), _codes(line, codes))


def _codes(line: _Line, text: str) -> list[_Line]:
    return [_Line(line.number, code) for code in re.findall(r"[^\s,;]+", text)]


def _check_counts(all_fish: list[_Fish], loci: list[str]) -> None:
    for fish in all_fish:
        if len(fish.codes) != len(loci):
            remedy = "give one for each locus, with zeros where it is missing"
            if fish is all_fish[0]:
                remedy += ", and check the locus names: they start on line 2, one a line or with commas between"
            raise _Malformed(fish.line, f"{len(fish.codes)} genotypes for {len(loci)} loci; {remedy}")


def _without_haploid(all_fish: list[_Fish], loci: list[str], source: Source) -> list[str]:
    """The diploid loci. The others' codes are taken from the fish, since every method here needs two alleles."""
    haploid = {at for at in range(len(loci)) if _is_haploid([fish.codes[at].text for fish in all_fish])}
    if len(haploid) == len(loci):
        raise _Malformed(all_fish[0].line, "every locus is haploid, with one allele a fish; give diploid genotypes")
    if haploid:
        names = ", ".join(loci[at] for at in sorted(haploid))
        source.notes.append(f"Haploid loci were left out, since the methods need two alleles a fish: {names}.")
        for fish in all_fish:
            fish.codes = [code for at, code in enumerate(fish.codes) if at not in haploid]
    return [locus for at, locus in enumerate(loci) if at not in haploid]


def _is_haploid(codes: list[str]) -> bool:
    typed = [code for code in codes if code.strip("0")]
    one_allele = {len(code) for code in typed} in ({2}, {3}) and all(map(str.isdecimal, typed))
    return one_allele and not all(map(_LOST_ITS_ZERO.fullmatch, typed))


def _check_codes(all_fish: list[_Fish], loci: list[str]) -> None:
    for fish in all_fish:
        for locus, code in zip(loci, fish.codes, strict=True):
            if not _GENOTYPE.fullmatch(code.text):
                remedy = "write two alleles of 2 or 3 digits each (0102 or 098102), with zeros for a missing one"
                raise _Malformed(code, f"{code.text[:20]!r} at locus {locus} is not a diploid genotype; {remedy}")
    for at, locus in enumerate(loci):
        typed = [fish.codes[at] for fish in all_fish if fish.codes[at].text.strip("0")]
        widths = Counter(len(code.text) for code in typed).most_common()
        if len(widths) > 1:
            odd = next(code for code in typed if len(code.text) != widths[0][0])
            fault = f"{odd.text!r} at locus {locus} has {len(odd.text)} digits, where others have {widths[0][0]}"
            raise _Malformed(odd, f"{fault}; write all of a locus's alleles alike, with their leading zeros")


def _names(populations: list[_Population], given: Sequence[str], path: str | Path) -> list[str]:
    if len(given):
        if isinstance(given, str) or not len(set(given)) == len(given) == len(populations):
            raise InputError(f"{path}: population_names is {given!r}; list {len(populations)} different names")
        return [str(name) for name in given]
    names = [each.name or each.fish[-1].label or f"Pop {at}" for at, each in enumerate(populations, 1)]
    if len(set(names)) == len(names):
        return names
    return [f"{name} ({at})" for at, name in enumerate(names, 1)]  # two samples must never merge


def _table(populations: list[_Population], names: list[str], loci: list[str]) -> pd.DataFrame:
    all_fish = ((name, fish) for name, each in zip(names, populations, strict=True) for fish in each.fish)
    rows = [
        (name, fish_id, fish.label, locus, *_alleles(code.text))
        for fish_id, (name, fish) in enumerate(all_fish, 1)
        for locus, code in zip(loci, fish.codes, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["population", "fish_id", "label", "locus", "allele_1", "allele_2"])
    return table.astype({"allele_1": "Int64", "allele_2": "Int64"})


def _alleles(code: str) -> tuple[int | None, int | None]:
    half = len(code) // 2
    return int(code[:half] or 0) or None, int(code[half:]) or None

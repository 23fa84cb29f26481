"""An assessment's results in plain sentences, for the report's first page."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from functools import partial

import numpy as np
import pandas as pd

from dogfish_core.report.labels import capitalised

_MARKUP = re.compile(r"[\\`*_\[\]<>&$#|~]")


@dataclass(frozen=True)
class Paragraph:
    """A bold `lead`, its `text`, and a link to a figure, table or notebook of the report."""

    lead: str
    text: str = ""
    anchor: str = ""
    link: str = ""

    def __str__(self) -> str:
        return " ".join(f"{self.lead} {self.text}".split())

    @property
    def markdown(self) -> str:
        """A user's words stay text. A paragraph without a lead is an item of a list."""
        lead, text = (_MARKUP.sub(r"\\\g<0>", " ".join(each.split())) for each in (self.lead, self.text))
        parts = f"**{lead}**" if lead else "-", text, f"[{self.link}](#{self.anchor})" if self.anchor else ""
        return " ".join(filter(None, parts))


def rounded(value: float, figures: int = 2) -> str:
    """To two figures, with millions in words."""
    if not np.isfinite(value):
        return "nan"
    value = float(f"{value:.{figures}g}")
    return f"{value / 1e6:,.10g} million" if value >= 1e6 else f"{value:,.10g}"


def rounded_down(catch_t: float) -> float:
    """To three figures, so that a catch which is quoted is itself within its risks."""
    return float(Context(prec=3, rounding=ROUND_FLOOR).create_decimal(catch_t))


def part_of(catch_t: float, total_t: float) -> str:
    """In whole tonnes, or to the last of the total's three figures."""
    return f"{catch_t:,.{_decimals(total_t)}f}"


def parts_of(shares: pd.Series, total_t: float) -> list[str]:
    """The running sum is rounded, and not each part, so that any number of parts add up."""
    running_t = np.round(total_t * shares.cumsum().to_numpy(), _decimals(total_t))
    return [part_of(each, total_t) for each in np.diff(running_t, prepend=0)]


def _decimals(total_t: float) -> int:
    return max(0, 2 - int(np.floor(np.log10(total_t)))) if total_t else 0


def chance(p: float) -> str:
    """Some hundreds of draws cannot tell the rarest risks apart."""
    return "under 1%" if p < 0.01 else "over 99%" if p > 0.99 else f"{p:.0%}"


def change(times: float) -> str:
    """A multiple in words, to follow "is"."""
    if not np.isfinite(times):
        return "unknown"
    if times >= 2:
        return f"{rounded(times)} times as high"
    percent = round(100 * abs(times - 1))
    return f"{percent}% {'higher' if times > 1 else 'lower'}" if percent else "the same"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def within(texts: Sequence[str], words: int) -> str:
    """As many of the texts as fit, each whole. If not even the first does, it is cut short."""
    kept: list[str] = []
    for text in texts:
        if len(kept) + len(text.split()) <= words:
            kept += text.split()
        elif not kept:
            return " ".join([*text.split()[: max(words - 1, 0)], "…"])
    return " ".join(kept)


def options_in_words(options: pd.DataFrame, horizons: Sequence[int], recovery_chance: float) -> pd.DataFrame:
    """A row for each of an advice's options. The year of recovery is given only if some option must wait for it."""
    first_year, last_year = options["year"].min(), horizons[-1]
    first, last = (options[options["year"] == year].reset_index(drop=True) for year in (first_year, last_year))
    catch_t = first["catch_t"].mask(first["option"] == "advised", first["catch_t"].map(rounded_down))
    table = pd.DataFrame(
        {"Option": first["option"].map(capitalised), "Catch (t)": catch_t.map(partial(rounded, figures=3))}
    )
    table[f"Stock in {last_year}"] = last["depletion"].map("{:.0%}".format)
    for year in (horizons[0], last_year):
        table[f"Overfished in {year}"] = list(map(chance, options.loc[options["year"] == year, "p_below_limit"]))
    table[f"Overfished in any year to {last_year}"] = last["p_ever_below_limit"].map(chance)
    for year, rows in ((first_year, first), (last_year, last)):
        table[f"Overfishing in {year}"] = rows["p_overfishing"].map(chance)
    if (first["recovery_year"] != first_year).any():
        years = [f"{year:.0f}" if np.isfinite(year) else f"after {last_year}" for year in first["recovery_year"]]
        table[f"Recovered ({recovery_chance:.0%} sure)"] = years
    return table


def against_target(table: pd.DataFrame) -> pd.DataFrame:
    """A base run's table to show. Its limit is a share of its target, so that risk takes the ensemble's name for it."""
    renamed = table.rename(columns=lambda name: name.replace("p_below_limit", "p_below_target_limit"))
    return renamed.replace({"quantity": {"p_below_limit": "p_below_target_limit"}})


def course(run: pd.DataFrame) -> str:
    """From one run's history."""
    pups, last = run.set_index("year")["pups"], run.iloc[-1]
    return (
        f"Pups went from {rounded(pups.iloc[0])} in {pups.index[0]} to {rounded(last.pups)} in {last.year}, with a CV of "
        f"{last.pups_se / last.pups:.0%}. They were fewest in {pups.idxmin()}, at {rounded(pups.min())}."
    )


def other_runs(history: pd.DataFrame) -> str:
    last = history.groupby("run")["pups"].last()
    ratio = last / last["base"]
    ends = f"{ratio.min():.2f} ({ratio.idxmin()}) to {ratio.max():.2f} ({ratio.idxmax()})"
    return f"The last year's pups are {ends} times the base run's."


def policy(asked_share: float, spr_share: float, limit_share: float) -> str:
    collapse = f"The F that leaves {asked_share:.0%} would empty this stock, so that of the maximum sustainable yield is used. "
    return (
        f"{collapse * (spr_share != asked_share)}The F limit leaves {spr_share:.0%} of the unfished pups per recruit, "
        f"and the limit for pups is {limit_share:.0%} of their target."
    )


def at_horizons(decisions: pd.DataFrame, horizons_years: list[int]) -> pd.DataFrame:
    """By run and rule: the mean catch and the highest risk of overfishing, and at each horizon the pups and their risk."""
    first, groups = decisions["year"].min(), decisions.groupby(["run", "rule"], sort=False)
    table = groups.agg(mean_catch_t=("catch_t", "mean"), p_overfishing=("p_overfishing", "max"))
    for year in sorted({min(first + ahead - 1, decisions["year"].max()) for ahead in horizons_years}):
        then = decisions[decisions["year"] == year].set_index(["run", "rule"])
        table[f"million_pups_{year}"], table[f"p_below_limit_{year}"] = then["pups"] / 1e6, then["p_below_limit"]
    return table.reset_index()


def gap_to_peer(beside: pd.DataFrame) -> str:
    """How far a fit lies from another program's, given the table of `beside_peer`."""
    gaps = (beside["ours"] / beside["peer"] - 1).abs().groupby(beside["quantity"]).max().clip(lower=1e-4)
    return (
        f"In no year do the two differ by more than {gaps['pups']:.2%} in pups, or {gaps['recruits']:.2%} in recruits."
    )
